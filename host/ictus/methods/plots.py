"""A picture of each method's result."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ictus.errors import IctusError
from ictus.files import write_whole
from ictus.methods.channels import ChannelResult
from ictus.methods.forecast import Forecast
from ictus.methods.graph import FuzzyGraph
from ictus.methods.sections import FEATURES
from ictus.methods.series import FeatureSeries, Seizures, State
from ictus.samples import Floats
from ictus.text import printable

_FORMATS = ("png", "svg", "pdf")
_MOST_EDGES = 120
_STATE_COLOURS = {State.INTERICTAL: "C0", State.PREICTAL: "C1", State.ICTAL: "C3"}


def picture_format(path: Path) -> str:
    """The format that a file's name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise IctusError(f"cannot draw {path}; end its name in .png, .svg or .pdf")
    return kind


def save_figure(figure: Figure, path: Path, title: str = "") -> None:
    if title:
        figure.suptitle(printable(title), parse_math=False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A label in a script that the font lacks.
        figure.savefig(picture, format=picture_format(path), dpi=90)
    write_whole(path, picture.getvalue())


def plot_forecast(signal: Floats, result: Forecast, seizures: Seizures = ()) -> Figure:
    """The forecast over the signal: all of it, the first scored seconds, and its last departure."""
    figure = _figure(6)
    panels = figure.subplot_mosaic([["all", "all"], ["scored", "departure"]])
    times, due = (
        np.arange(len(signal)) / result.rate,
        (result.made_at + result.horizon) / result.rate,
    )
    last = result.departures[-1]
    middle = last.forecast or last.signal or last.after
    spans = {
        "all": (0, times[-1], "Whole signal; grey is the fit"),
        "scored": (result.fit / result.rate, result.fit / result.rate + 3, "First scored seconds"),
        "departure": (middle - 2, middle + 3, f"Leaving the range of 0 to {last.after:.1f} s"),
    }
    for name, (begin, end, title) in spans.items():
        axes = panels[name]
        shown, forecasts = (times >= begin) & (times <= end), (due >= begin) & (due <= end)
        axes.plot(times[shown], signal[shown], lw=0.6, label="signal", zorder=3, alpha=0.8)
        axes.plot(due[forecasts], result.predicted[forecasts], lw=0.8, label="forecast")
        axes.set(title=title, xlabel="s", ylabel="µV", xlim=(begin, end))
        # A polynomial far outside its fit would flatten everything else.
        reach = 1.5 * np.nanmax(np.abs(signal[shown] - result.offset), initial=1e-9)
        axes.set_ylim(result.offset - reach, result.offset + reach)
    panels["all"].axvspan(0, result.fit / result.rate, color="0.9", zorder=0)
    _shade(panels["all"], seizures)
    panels["all"].legend(loc="upper left", ncols=2)
    lines = []
    for time, colour, label in (
        (last.signal, "C0", "signal leaves"),
        (last.forecast, "C1", "first forecast outside is made"),
    ):
        if time is not None:
            lines.append(panels["departure"].axvline(time, color=colour, ls="--", label=label))
    if lines:
        panels["departure"].legend(handles=lines, loc="lower left", fontsize="small")
    return figure


def plot_sections(series: Sequence[FeatureSeries]) -> Figure:
    """Each feature's histogram in and out of seizures, and for one recording its course."""
    single = len(series) == 1
    figure = _figure(8 if single else 2.6)
    grid = figure.subplots(5, 2, width_ratios=[4, 1]) if single else figure.subplots(1, 5)[:, None]
    values = np.concatenate([each.values for each in series])
    states = np.concatenate([each.states() for each in series])
    for name, column, row in zip(FEATURES, values.T, grid, strict=True):
        label = name.replace("_", " ")
        if name not in ("k1", "k2"):
            column, label = np.log10(column + 1e-3), f"log {label}"
        edges = np.histogram_bin_edges(column.round(9), 40)
        for state, legend in ((State.INTERICTAL, "non-ictal"), (State.ICTAL, "ictal")):
            counts, _ = np.histogram(column[states == state].round(9), edges)
            row[-1].stairs(
                counts / max(counts.sum(), 1), edges, color=_STATE_COLOURS[state], label=legend
            )
        row[-1].set(xlabel=label, yticks=[])
        if single:
            row[0].plot(series[0].starts, column, ".", ms=2)
            row[0].set(ylabel=label, xlabel="s")
            _shade(row[0], series[0].seizures)
    grid[0, -1].legend(fontsize="small")
    return figure


def plot_entropy(
    by_state: Mapping[State, Floats], scales: Sequence[int], course: FeatureSeries | None = None
) -> Figure:
    """Each state's median and quartiles against the scale, and one recording's course."""
    figure = _figure(4)
    panels = figure.subplots(1, 2 if course else 1, squeeze=False)[0]
    draw_states(panels[0], by_state, scales)
    if course:
        for column in sorted({0, len(scales) - 1}):
            label = f"scale {scales[column]}"
            panels[1].plot(course.starts, course.values[:, column], ".-", lw=0.6, label=label)
        _shade(panels[1], course.seizures)
        panels[1].set(xlabel="s", ylabel="MM-mDistEn")
        panels[1].legend()
    return figure


def draw_states(axes: Axes, by_state: Mapping[State, Floats], scales: Sequence[int]) -> None:
    """The left half of `plot_entropy`, on axes of your own."""
    for state, values in by_state.items():
        low, median, high = np.percentile(values, [25, 50, 75], axis=0)
        colour = _STATE_COLOURS[state]
        axes.plot(scales, median, ".-", color=colour, label=f"{state.label} ({len(values)})")
        axes.fill_between(scales, low, high, color=colour, alpha=0.15, lw=0)
        axes.legend()
    axes.set(xlabel="scale", ylabel="MM-mDistEn quartiles")


def plot_graph(graph: FuzzyGraph) -> Figure:
    """The entropy of each second, and the graph with its seconds clockwise from the top."""
    figure = _figure(4.6)
    course, ring = figure.subplots(1, 2)
    course.plot(graph.seconds, graph.entropy, ".-")
    course.set(xlabel="second", ylabel="Delia entropy, bits a second")
    count = len(graph.seconds)
    angles = 2 * np.pi * np.arange(count) / count
    places = np.column_stack([np.sin(angles), np.cos(angles)])
    pairs = np.column_stack(np.triu_indices(count, 1))
    membership = graph.membership[pairs[:, 0], pairs[:, 1]]
    drawn = np.argsort(membership)[-_MOST_EDGES:]  # More would merge into a grey disc.
    widths = 2.5 * membership[drawn] / max(membership.max(), 1e-12)
    ring.add_collection(
        LineCollection(list(places[pairs[drawn]]), lw=widths, color="0.3", alpha=0.5)
    )
    ring.scatter(*places.T, c=graph.entropy, s=min(200, 3000 / count), zorder=3)
    step = count // 30 + 1
    for i in range(0, count - step + 1, step):
        ring.annotate(str(graph.seconds[i]), 1.14 * places[i], ha="center", va="center")
    ring.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    ring.set_title(
        f"The {len(drawn)} strongest edges forward in time, up to {membership.max():.2g}"
    )
    ring.set_axis_off()
    return figure


def plot_channels(result: ChannelResult, labels: Sequence[str]) -> Figure:
    """For each state, the information about the target, and the held-out errors."""
    figure = _figure(0.6 + 2.4 * len(result.states))
    grid = figure.subplots(len(result.states), 2, squeeze=False, width_ratios=[3, 2])
    for (state, comparison), (left, right) in zip(result.states.items(), grid, strict=True):
        picked = [pick.channel for pick in comparison.picks]
        places = range(len(comparison.information))
        colours = ["C1" if channel in picked else "C0" for channel in comparison.information]
        left.bar(places, list(comparison.information.values()), color=colours)
        names = [printable(labels[channel]) for channel in comparison.information]
        left.set_xticks(places, names, rotation=90, parse_math=False)
        left.set(ylabel="nats", title=f"{state.label}: information; picks in orange")
        errors = comparison.errors
        right.barh([name.replace("_", ", ") for name in errors], list(errors.values()))
        right.set(xlabel="RMS error, µV")
        right.invert_yaxis()
    return figure


def _figure(height: float) -> Figure:
    return Figure(figsize=(10, height), layout="constrained")


def _shade(axes: Axes, seizures: Seizures) -> None:
    for onset, end in seizures:
        axes.axvspan(onset, end, color="C3", alpha=0.1, lw=0)
