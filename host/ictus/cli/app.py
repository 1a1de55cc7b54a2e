"""The `ictus` command. Commands import their work when they run, so that --help is quick."""

import logging
import os
import sys

import typer

from ictus.cli.analyze import analyze
from ictus.cli.info import info
from ictus.cli.report import report
from ictus.errors import IctusError
from ictus.text import printable

app = typer.Typer(
    help="An open seizure alarm for EEG wearables. Start with: ictus demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    callback=lambda: None,  # Commands are named even while there is only one.
)
app.command()(info)
app.command()(report)
app.add_typer(analyze, name="analyze")


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + printable(record.getMessage()), file=sys.stderr)


def main() -> None:
    logger = logging.getLogger("ictus")
    logger.handlers = [_StderrHandler()]
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="ictus")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (IctusError, OSError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1)
