"""Draws a detection against time: its states, its score and each channel's quality."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ictus.core.samples import Floats
from ictus.core.states import HOP_SECONDS, Quality, State
from ictus.detection.scored import ScoredRecording
from ictus.recordings.marks import Span
from ictus.support.clock import elapsed
from ictus.support.text import printable

# Told apart with any common kind of colour blindness. style.css repeats them for the key.
SEIZURE, ALARM, WARNING, FAULT = "#0072b2", "#d55e00", "#e69f00", "#4b2e83"
UNUSED, GOOD, INK, EMPTY = "#b4b9c0", "#cfe9df", "#1f2933", "#f3f4f6"

_COLUMNS = 400  # Fewer than the pixels, so that the shortest event is still drawn.
_LABEL_POINTS = 130  # An inch of margin holds this many characters, over their font size.
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)


def timeline_figure(detection: ScoredRecording) -> Figure:
    """The three panels over the whole recording, as a figure that pyplot can show."""
    from matplotlib import pyplot

    span, heights = (0, detection.recording.seconds), [1, 1.6, 0.25 * len(detection.recording.used)]
    with pyplot.rc_context({"text.parse_math": False}):  # A label may hold dollar signs.
        figure = pyplot.figure(figsize=(10, 0.9 + sum(heights)), layout="constrained")
        stack = figure.subplots(3, sharex=True, height_ratios=heights)
        for axes, draw in zip(stack, (draw_states, draw_score, draw_quality), strict=True):
            draw(axes, detection, span)
        time_axis(stack[-1], span, 10)
        stack[-1].set_xlabel("Time from the start")
    return figure


def time_axis(axes: Axes, span: Span, ticks: int) -> None:
    seconds = span[1] - span[0]
    step = next((s for s in _TICK_SECONDS if ticks * s >= seconds), None)
    axes.set_xlim(span)
    axes.xaxis.set_major_locator(
        MultipleLocator(step or 43_200 * (1 + seconds // (43_200 * ticks)))
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: elapsed(seconds)))


def draw_states(axes: Axes, detection: ScoredRecording, span: Span) -> None:
    rows = [("Marked seizure", SEIZURE, list(detection.recording.seizures))]
    states = [("ALARM", ALARM, State.ALARM), ("FAULT", FAULT, State.FAULT)]
    states += [("WARNING", WARNING, State.WARNING)] * detection.model.predicts
    states += [("Not scored", UNUSED, State.WARMUP)]
    rows += [(name, colour, detection.spans(state)) for name, colour, state in states]
    for row, (_, colour, spans) in enumerate(rows):
        bars = [(onset, end - onset) for onset, end in spans if end >= span[0] and onset <= span[1]]
        axes.axhspan(row - 0.38, row + 0.38, color=EMPTY, linewidth=0)
        # The edge keeps a bar visible however short it is.
        axes.broken_barh(bars, (row - 0.34, 0.68), color=colour, linewidth=1.2, zorder=2)
    name_rows(axes, [name for name, _, _ in rows])


def draw_score(axes: Axes, detection: ScoredRecording, span: Span) -> None:
    windows, extent = visible_windows(detection, span)
    scores = np.where(detection.applies(State.WARMUP), np.nan, detection.scores)[windows]
    if len(scores):
        low, high = in_columns(scores, np.fmin), in_columns(scores, np.fmax)
        edges = np.linspace(*extent, len(low) + 1)
        axes.stairs(high, edges, baseline=None, color=INK, linewidth=1)
        axes.stairs(high, edges, baseline=low, fill=True, color=UNUSED)
    axes.axhline(detection.threshold, color=ALARM, linewidth=1, linestyle="--")
    axes.use_sticky_edges = False
    axes.margins(y=0.1)
    axes.set_ylabel("Score")


def draw_quality(axes: Axes, detection: ScoredRecording, span: Span) -> None:
    windows, extent = visible_windows(detection, span)
    flags = detection.quality[windows]
    grades = np.where(flags & Quality.FAULTS, 2.0, flags != 0)
    if len(grades):
        colours = ListedColormap([GOOD, UNUSED, FAULT])
        draw_rows(axes, in_columns(grades, np.fmax).T, extent, cmap=colours, vmin=0, vmax=2)
    for row in range(1, flags.shape[1]):
        axes.axhline(row - 0.5, color="white", linewidth=2)
    name_rows(axes, detection.recording.used)


def visible_windows(detection: ScoredRecording, span: Span) -> tuple[slice, Span]:
    """The windows in a span, and the time that they cover. Each is drawn from its own end, when its
    verdict became known, to the end of the next."""
    first = max(0, int(span[0] / HOP_SECONDS) - 1)
    stop = min(len(detection.windows), int(span[1] / HOP_SECONDS))
    return slice(first, stop), ((first + 1) * HOP_SECONDS, (stop + 1) * HOP_SECONDS)


def in_columns(values: Floats, combine: np.ufunc) -> Floats:
    starts = np.linspace(0, len(values), min(len(values), _COLUMNS), endpoint=False).astype(int)
    return np.asarray(combine.reduceat(values, starts))


def draw_rows(axes: Axes, rows: Floats, extent: Span, **style: Any) -> AxesImage:
    bounds = (*extent, len(rows) - 0.5, -0.5)
    return axes.imshow(rows, aspect="auto", interpolation="nearest", extent=bounds, **style)


def name_rows(axes: Axes, names: Sequence[str], size: float = 9) -> None:
    figure = axes.get_figure()
    margin = axes.get_position().x0 * figure.bbox.width / figure.dpi if figure else 1
    room = int(_LABEL_POINTS * max(margin, 1) / size)
    shown = [
        name if len(name) <= room else name[: room - 1] + "…" for name in map(printable, names)
    ]
    axes.set_yticks(range(len(names)), shown, fontsize=size)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
