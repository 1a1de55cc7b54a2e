"""Each panel that the figures are stacked from. Their x axis is seconds from the start."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ictus.core.samples import Floats
from ictus.core.states import HOP_SAMPLES, HOP_SECONDS, Quality, State
from ictus.detection import Detection
from ictus.model import PaperModel
from ictus.report.episodes import Span
from ictus.report.excerpts import Excerpt, spectrogram
from ictus.support.clock import elapsed
from ictus.support.text import printable

# Told apart with any common kind of colour blindness. style.css repeats them for the key.
SEIZURE, ALARM, WARNING, FAULT = "#0072b2", "#d55e00", "#e69f00", "#4b2e83"
UNUSED, GOOD, INK, EMPTY = "#b4b9c0", "#cfe9df", "#1f2933", "#f3f4f6"

MAX_FEATURES = 24
_COLUMNS = 400  # Fewer than the pixels, so that the shortest event is still drawn.
_LABEL_POINTS = 130  # An inch of margin holds this many characters, over their font size.
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)


def time_axis(axes: Axes, span: Span, ticks: int) -> None:
    seconds = span[1] - span[0]
    step = next((s for s in _TICK_SECONDS if ticks * s >= seconds), None)
    axes.set_xlim(span)
    axes.xaxis.set_major_locator(
        MultipleLocator(step or 43_200 * (1 + seconds // (43_200 * ticks)))
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: elapsed(seconds)))


def draw_states(axes: Axes, detection: Detection, span: Span) -> None:
    lanes = [("Marked seizure", SEIZURE, list(detection.recording.seizures))]
    states = [("ALARM", ALARM, State.ALARM), ("FAULT", FAULT, State.FAULT)]
    states += [("WARNING", WARNING, State.WARNING)] * detection.model.predicts
    states += [("Not scored", UNUSED, State.WARMUP)]
    lanes += [(name, colour, detection.spans(state)) for name, colour, state in states]
    for row, (_, colour, spans) in enumerate(lanes):
        bars = [(onset, end - onset) for onset, end in spans if end >= span[0] and onset <= span[1]]
        axes.axhspan(row - 0.38, row + 0.38, color=EMPTY, linewidth=0)
        # The edge keeps a bar visible however short it is.
        axes.broken_barh(bars, (row - 0.34, 0.68), color=colour, linewidth=1.2, zorder=2)
    _name_rows(axes, [name for name, _, _ in lanes])


def draw_score(axes: Axes, detection: Detection, span: Span) -> None:
    windows, extent = _visible(detection, span)
    scores = np.where(detection.applies(State.WARMUP), np.nan, detection.scores)[windows]
    if len(scores):
        low, high = _columns(scores, np.fmin), _columns(scores, np.fmax)
        edges = np.linspace(*extent, len(low) + 1)
        axes.stairs(high, edges, baseline=None, color=INK, linewidth=1)
        axes.stairs(high, edges, baseline=low, fill=True, color=UNUSED)
    axes.axhline(detection.threshold, color=ALARM, linewidth=1, linestyle="--")
    axes.use_sticky_edges = False
    axes.margins(y=0.1)
    axes.set_ylabel("Score")


def draw_quality(axes: Axes, detection: Detection, span: Span) -> None:
    windows, extent = _visible(detection, span)
    flags = detection.quality[windows]
    grades = np.where(flags & Quality.FAULTS, 2.0, flags != 0)
    if len(grades):
        colours = ListedColormap([GOOD, UNUSED, FAULT])
        _image(axes, _columns(grades, np.fmax).T, extent, cmap=colours, vmin=0, vmax=2)
    for row in range(1, flags.shape[1]):
        axes.axhline(row - 0.5, color="white", linewidth=2)
    _name_rows(axes, detection.recording.used)


def standard_features(detection: Detection) -> dict[str, Floats]:
    """Each input of the network, or measure of a paper's system, for each window. They are in
    their usual deviations from their median over the recording."""
    named = {
        f"{entry.feature} {entry.view.name.lower()}" + "*" * entry.pool: values
        for entry, values in detection.features.items()
    }
    result = {}
    for name, values in (named or _latest_measures(detection)).items():
        if len(known := values[np.isfinite(values)]):
            centre = np.median(known)
            values = (values - centre) / max(float(np.median(np.abs(known - centre))) * 1.48, 1e-3)
        result[name] = values
    return result


def _latest_measures(detection: Detection) -> dict[str, Floats]:
    """For each window, the measures of the latest step that had ended. NaN in warm-up."""
    model, steps = detection.model, detection.steps
    if not isinstance(model, PaperModel) or steps is None or not len(steps):
        return {}
    window_ends = HOP_SAMPLES * np.arange(1, len(detection.windows) + 1)
    latest = np.searchsorted(steps["end"], window_ends, side="right") - 1
    unknown = detection.applies(State.WARMUP) | (latest < 0)
    measures = model.part.measures(steps).items()
    return {name: np.where(unknown, np.nan, values[latest]) for name, values in measures}


def draw_features(
    axes: Axes, detection: Detection, features: dict[str, Floats], span: Span
) -> None:
    windows, extent = _visible(detection, span)
    stray = {name: np.nansum(series[windows] ** 2) for name, series in features.items()}
    furthest = sorted(features, key=lambda name: -stray[name])[:MAX_FEATURES]
    names = [name for name in features if name in furthest]
    values = np.stack([features[name][windows] for name in names], axis=1)
    if len(values):
        counts = _columns(np.isfinite(values).astype(np.float64), np.add)
        means = _columns(np.nan_to_num(values), np.add) / np.where(counts, counts, np.nan)
        _key(axes, _image(axes, means.T, extent, cmap="RdBu_r", vmin=-5, vmax=5), "Deviations")
    axes.set_facecolor(UNUSED)
    _name_rows(axes, names, 7)


def draw_spectrogram(axes: Axes, excerpt: Excerpt) -> None:
    times, frequencies, decibels = spectrogram(excerpt)
    known = decibels[np.isfinite(decibels)]
    top = float(np.percentile(known, 99.5)) if len(known) else 0.0
    extent = (times[0] - 0.125, times[-1] + 0.125, -0.25, frequencies[-1] + 0.25)
    image = axes.imshow(
        decibels, "magma", aspect="auto", origin="lower", extent=extent, vmin=top - 35, vmax=top
    )
    _key(axes, image, "dB µV²/Hz")
    axes.set(ylabel="Hz", ylim=(1, frequencies[-1]), facecolor=UNUSED)


def draw_traces(axes: Axes, detection: Detection, excerpt: Excerpt, span: Span) -> None:
    shown = (excerpt.times >= span[0]) & (excerpt.times <= span[1])
    traces = excerpt.microvolts[:, shown]
    peaks = [np.nanpercentile(np.abs(x), 99) for x in traces if np.isfinite(x).any()]
    needed = 2 * float(np.median(peaks)) if peaks else 0.0
    spacing = next(m * 10**e for e in range(1, 8) for m in (1, 2, 3, 5) if m * 10**e >= needed)
    for row, trace in enumerate(traces):
        # A wild channel is cut off before it covers its neighbours. Rows count downward.
        heights = row - np.clip(trace / spacing, -1, 1)
        axes.plot(excerpt.times[shown], heights, color=INK, linewidth=0.6)
    for onset, end in detection.recording.seizures:
        axes.axvspan(onset, end, color=SEIZURE, alpha=0.1, linewidth=0)
    for onset, end in detection.spans(State.ALARM):
        if end >= span[0] and onset <= span[1]:
            axes.axvline(onset, color=ALARM, linewidth=1.5)
            axes.axvspan(onset, end, 0.97, 1, color=ALARM, linewidth=0)
    _name_rows(axes, detection.recording.used)
    axes.set_ylim(len(traces) - 0.25, -0.75)
    axes.yaxis.set_label_position("right")
    axes.set_ylabel(f"Rows {spacing} µV apart")


def _visible(detection: Detection, span: Span) -> tuple[slice, Span]:
    """The windows in a span, and the time that they cover. Each is drawn from its own end, when its
    verdict became known, to the end of the next."""
    first = max(0, int(span[0] / HOP_SECONDS) - 1)
    stop = min(len(detection.windows), int(span[1] / HOP_SECONDS))
    return slice(first, stop), ((first + 1) * HOP_SECONDS, (stop + 1) * HOP_SECONDS)


def _columns(values: Floats, combine: np.ufunc) -> Floats:
    starts = np.linspace(0, len(values), min(len(values), _COLUMNS), endpoint=False).astype(int)
    return np.asarray(combine.reduceat(values, starts))


def _image(axes: Axes, rows: Floats, extent: Span, **style: Any) -> AxesImage:
    bounds = (*extent, len(rows) - 0.5, -0.5)
    return axes.imshow(rows, aspect="auto", interpolation="nearest", extent=bounds, **style)


def _key(axes: Axes, image: AxesImage, label: str) -> None:
    axes.figure.colorbar(image, cax=axes.inset_axes((1.008, 0, 0.01, 1)), label=label)


def _name_rows(axes: Axes, names: Sequence[str], size: float = 9) -> None:
    figure = axes.get_figure()
    margin = axes.get_position().x0 * figure.bbox.width / figure.dpi if figure else 1
    room = int(_LABEL_POINTS * max(margin, 1) / size)
    shown = [
        name if len(name) <= room else name[: room - 1] + "…" for name in map(printable, names)
    ]
    axes.set_yticks(range(len(names)), shown, fontsize=size)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
