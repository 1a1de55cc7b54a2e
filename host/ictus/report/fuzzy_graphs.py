"""The fuzzy graph of each alarm that the graph paper's system raised."""

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

from ictus.core.samples import SAMPLE_RATE
from ictus.core.states import State
from ictus.detection import Detection
from ictus.methods.graph import FuzzyGraph, fuzzy_graph
from ictus.methods.graph.plot import draw_graph
from ictus.model import PaperModel
from ictus.report.figures import STYLE, as_webp
from ictus.support.clock import elapsed
from ictus.support.html.frame import note
from ictus.support.html.markup import Html, picture, tag

MAX_GRAPHS = 60
_MOST_SECONDS = 120


def alarm_graphs(detection: Detection) -> list[tuple[float, FuzzyGraph]]:
    """Each alarm's onset and graph, from the entropies that the system itself measured.

    A graph starts with the seconds whose mean raised the alarm. Any other model gives none.
    """
    model, steps = detection.model, detection.steps
    if not isinstance(model, PaperModel) or model.method != "graph" or steps is None:
        return []
    seconds = steps["end"].astype(np.int64) // SAMPLE_RATE
    (entropy,) = model.part.measures(steps).values()
    graphs = []
    for onset, end in detection.spans(State.ALARM):
        first, stop = np.searchsorted(seconds, [onset, end], side="right")
        first = max(first - max(model.memory, 2), 0)
        shown = slice(first, min(stop, first + _MOST_SECONDS))
        graphs.append((onset, fuzzy_graph(entropy[shown], seconds[shown])))
    return graphs


def graphs_section(detection: Detection) -> Html:
    if not (graphs := alarm_graphs(detection)):
        return Html()
    parts = [
        note(
            "Each second is a vertex, clockwise from the top, and an edge is as thick as the "
            "change of Delia entropy between its ends. A graph starts with the seconds that raised "
            f"its alarm, and has {_MOST_SECONDS} at most."
        )
    ]
    for onset, graph in graphs[:MAX_GRAPHS]:
        title = f"The alarm at {elapsed(onset)}"
        pictures = _drawn(graph, wide=True), _drawn(graph, wide=False)
        parts += [tag("h3", title), picture(pictures, f"{title}: its entropy and fuzzy graph")]
    if len(graphs) > MAX_GRAPHS:
        parts.append(note(f"The first {MAX_GRAPHS} of {len(graphs)} alarms are drawn."))
    return tag("section", tag("h2", "Fuzzy graphs"), *parts)


def _drawn(graph: FuzzyGraph, wide: bool) -> bytes:
    with style.context(["default", STYLE]):
        if wide:
            figure = Figure((11, 4), dpi=120, layout="constrained")
            course, ring = figure.subplots(1, 2)
        else:
            figure = Figure((4.2, 5.6), dpi=180, layout="constrained")
            course, ring = figure.subplots(2, 1, height_ratios=[1, 2.5])
        draw_graph(course, ring, graph)
        return as_webp(figure)
