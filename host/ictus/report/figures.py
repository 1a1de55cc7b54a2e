"""The report's pictures. They are raster images, so their size does not depend on the data's."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictus.core.samples import Floats
from ictus.detection import Detection
from ictus.detection.panels import UNUSED, draw_quality, draw_score, draw_states, time_axis
from ictus.report import panels
from ictus.report.episodes import Episode, Kind, Span
from ictus.report.excerpts import Excerpt

TRACE_SECONDS = 20

Pictures = tuple[bytes, bytes]  # For a wide screen, and for a phone.


class _Layout(NamedTuple):
    """Lengths are in inches."""

    width: float
    left: float
    right: float
    dpi: int
    ticks: int


_WIDE = _Layout(11.0, 1.55, 0.75, 120, 10)  # Its margins line up the time axes of all pictures.
_NARROW = _Layout(4.2, 1.1, 0.3, 180, 4)
_TOP, _BOTTOM, _BETWEEN = 0.08, 0.3, 0.12
STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # A label may hold dollar signs.
    "axes.edgecolor": UNUSED,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def timeline(detection: Detection) -> Pictures:
    span = (0, detection.recording.seconds)

    def draw(states: Axes, score: Axes, quality: Axes) -> None:
        draw_states(states, detection, span)
        draw_score(score, detection, span)
        draw_quality(quality, detection, span)

    return _stacked([0.95, 1.6, 0.2 * len(detection.recording.used)], span, draw, _NARROW)


def feature_map(detection: Detection, features: dict[str, Floats], span: Span) -> Pictures:
    height = max(1.0, 0.135 * min(len(features), panels.MAX_FEATURES))
    draw = partial(panels.draw_features, detection=detection, features=features, span=span)
    return _stacked([height], span, draw, _NARROW._replace(width=4.8, left=1.55, right=0.65))


def traces(detection: Detection, episode: Episode, excerpt: Excerpt) -> Pictures:
    span = _trace_span(episode, excerpt)
    draw = partial(panels.draw_traces, detection=detection, excerpt=excerpt, span=span)
    return _stacked([0.8 + 0.4 * len(excerpt.microvolts)], span, draw, _NARROW._replace(left=0.7))


def surroundings(detection: Detection, episode: Episode, excerpt: Excerpt) -> Pictures:
    span = span_of(excerpt)

    def draw(states: Axes, spectrum: Axes, score: Axes, quality: Axes) -> None:
        draw_states(states, detection, span)
        panels.draw_spectrogram(spectrum, excerpt)
        for edge in _trace_span(episode, excerpt):
            spectrum.axvline(edge, color="white", linewidth=1, linestyle=":")
        draw_score(score, detection, span)
        draw_quality(quality, detection, span)

    heights = [0.7, 1.3, 0.8, 0.15 * len(excerpt.microvolts)]
    return _stacked(heights, span, draw, _NARROW._replace(right=0.65))


def span_of(excerpt: Excerpt) -> Span:
    return excerpt.times[0], max(excerpt.times[-1], excerpt.times[0] + 1)


def _trace_span(episode: Episode, excerpt: Excerpt) -> Span:
    """The EEG traces: mostly from before an alarm's onset, but mostly from after a mark's."""
    low, high = span_of(excerpt)
    first = episode.onset - (4 if episode.kind is Kind.MISSED else 14)
    first = max(low, min(first, high - TRACE_SECONDS))
    return first, min(high, first + TRACE_SECONDS)


def _stacked(
    heights: Sequence[float], span: Span, draw: Callable[..., None], narrow: _Layout
) -> Pictures:
    """Panels one above the other on one time axis. `draw` gets their axes."""
    return _picture(heights, span, draw, _WIDE), _picture(heights, span, draw, narrow)


def _picture(
    heights: Sequence[float], span: Span, draw: Callable[..., None], layout: _Layout
) -> bytes:
    total = _TOP + sum(heights) + _BETWEEN * (len(heights) - 1) + _BOTTOM
    left, right = layout.left / layout.width, layout.right / layout.width
    with style.context(["default", STYLE]), warnings.catch_warnings():
        # The page's tables spell out a label that the picture's font cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, stack, top = Figure((layout.width, total), dpi=layout.dpi), [], total - _TOP
        for height in heights:
            box = (left, (top - height) / total, 1 - left - right, height / total)
            stack.append(figure.add_axes(box))
            top -= height + _BETWEEN
        draw(*stack)
        for axes in stack:
            time_axis(axes, span, layout.ticks)
            axes.tick_params(bottom=axes is stack[-1], labelbottom=axes is stack[-1])
        return as_webp(figure)


def as_webp(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="webp", pil_kwargs={"quality": 80, "method": 2})
    return picture.getvalue()
