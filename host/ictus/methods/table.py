"""The five papers' systems, by name. To add one, describe it in its own folder and list it here."""

from ictus.methods.channels.system import CHANNELS
from ictus.methods.common.method import Method
from ictus.methods.entropy.system import ENTROPY
from ictus.methods.forecast.system import FORECAST
from ictus.methods.graph.system import GRAPH
from ictus.methods.sections.system import SECTIONS

METHOD_TABLE: dict[str, Method] = {
    "forecast": FORECAST,
    "sections": SECTIONS,
    "entropy": ENTROPY,
    "channels": CHANNELS,
    "graph": GRAPH,
}
