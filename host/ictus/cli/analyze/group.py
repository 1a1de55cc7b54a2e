"""`ictus analyze`: one published method on a recording or a folder."""

import typer

from ictus.cli.analyze.channels import channels
from ictus.cli.analyze.entropy import entropy
from ictus.cli.analyze.forecast import forecast
from ictus.cli.analyze.graph import graph
from ictus.cli.analyze.sections import sections

analyze = typer.Typer(
    name="analyze",
    help="Run one published method.\n\nExample: ictus analyze entropy night.edf --plot entropy.png",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _command in (forecast, sections, entropy, graph, channels):
    analyze.command()(_command)
