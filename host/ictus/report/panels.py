"""The report's own panels: features, spectrogram and traces, against seconds from the start."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from ictus._released.paths import moved_names
from ictus.core.samples import Floats
from ictus.core.states import HOP_SAMPLES, State
from ictus.detection import Detection
from ictus.detection.panels import (
    ALARM,
    INK,
    SEIZURE,
    UNUSED,
    draw_rows,
    in_columns,
    name_rows,
    visible_windows,
)
from ictus.model import PaperModel
from ictus.report.episodes import Span
from ictus.report.excerpts import Excerpt, spectrogram

__getattr__ = moved_names(__name__)

MAX_FEATURES = 24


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
    windows, extent = visible_windows(detection, span)
    stray = {name: np.nansum(series[windows] ** 2) for name, series in features.items()}
    furthest = sorted(features, key=lambda name: -stray[name])[:MAX_FEATURES]
    names = [name for name in features if name in furthest]
    values = np.stack([features[name][windows] for name in names], axis=1)
    if len(values):
        counts = in_columns(np.isfinite(values).astype(np.float64), np.add)
        means = in_columns(np.nan_to_num(values), np.add) / np.where(counts, counts, np.nan)
        _key(axes, draw_rows(axes, means.T, extent, cmap="RdBu_r", vmin=-5, vmax=5), "Deviations")
    axes.set_facecolor(UNUSED)
    name_rows(axes, names, 7)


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
    name_rows(axes, detection.recording.used)
    axes.set_ylim(len(traces) - 0.25, -0.75)
    axes.yaxis.set_label_position("right")
    axes.set_ylabel(f"Rows {spacing} µV apart")


def _key(axes: Axes, image: AxesImage, label: str) -> None:
    axes.figure.colorbar(image, cax=axes.inset_axes((1.008, 0, 0.01, 1)), label=label)
