"""The picture that `ictus analyze channels --plot` draws."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ictus.methods.channels.analysis import ChannelResult
from ictus.methods.common.plotting import new_figure
from ictus.support.text import printable


def plot_channels(result: ChannelResult, labels: Sequence[str]) -> Figure:
    """Draw, for each state, the information about the target and the held-out errors."""
    figure = new_figure(0.6 + 2.4 * len(result.states))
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
