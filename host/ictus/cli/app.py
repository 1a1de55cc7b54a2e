"""The `ictus` command. Commands import their work when they run, so that --help is quick."""

import io
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ictus.cli.analyze.group import analyze
from ictus.cli.check import check
from ictus.cli.demo import demo
from ictus.cli.detect import detect, stream
from ictus.cli.events import events
from ictus.cli.export import export
from ictus.cli.flash import flash, repl, settings
from ictus.cli.info import info
from ictus.cli.monitor import monitor
from ictus.cli.report import report
from ictus.cli.train import evaluate, train
from ictus.cli.verify import verify
from ictus.errors import IctusError
from ictus.support.text import printable, with_flags

# The commands by use, each with its line in `ictus --help`.
_COMMANDS: dict[str, list[tuple[Callable[..., None] | typer.Typer, str]]] = {
    "Start here": [(demo, "Raise an alarm on a simulated wearable.")],
    "Recordings": [
        (detect, "Find the seizures in a recording or a folder."),
        (info, "Show what is read from a recording or a model."),
        (report, "Write a seizure diary, or one recording's page."),
    ],
    "The wearable": [
        (settings, "Print the settings to edit, or check a file of them."),
        (flash, "Install, check and start the firmware."),
        (check, "Check each electrode, and say what to try."),
        (stream, "Have a board find the seizures in a recording."),
        (repl, "Stop the alarm, and leave the board at its REPL."),
    ],
    "Watching": [
        (monitor, "Watch a wearable or a headset, and notify a carer."),
        (events, "List, export or review the monitor's events."),
    ],
    "Models and methods": [
        (train, "Fit a model, or adapt one to a wearer."),
        (evaluate, "Score a model, or its training, on held-out EEG."),
        (analyze, "Run one of the five published methods."),
    ],
    "The kernels": [
        (verify, "Check every kernel against NumPy."),
        (export, "Write the kernels as a C or MicroPython library."),
    ],
}


def _name_of(command: Callable[..., None] | typer.Typer) -> str:
    return str(command.info.name) if isinstance(command, typer.Typer) else command.__name__


class _CommandsByUse(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for use, commands in _COMMANDS.items():
            with formatter.section(use):
                formatter.write_dl([(f"{_name_of(each):<8}", line) for each, line in commands])


app = typer.Typer(
    cls=_CommandsByUse,
    help="An open seizure alarm for EEG wearables. Every command has --help, with an example.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command, _ in chain(*_COMMANDS.values()):
    if isinstance(command, typer.Typer):
        app.add_typer(command)
    else:
        app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ictus {version('ictus')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


class _StderrHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said_of_files: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if str(record.threadName).startswith("page"):  # The page tells its own user.
            return
        if record.name.startswith("ictus.recordings"):  # A file may be opened several times.
            if record.getMessage() in self._said_of_files:
                return
            self._said_of_files.add(record.getMessage())
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        with suppress(OSError):  # A full disk or a closed terminal must not end a monitor.
            print(prefix + printable(with_flags(record.getMessage())), file=sys.stderr)


def _usage_error(error: typer.TyperException) -> str:
    message = error.format_message()
    if message.startswith("Usage:"):  # A group was named without one of its commands.
        return message
    command = getattr(getattr(error, "ctx", None), "command_path", "ictus")
    return f"error: {printable(message).rstrip('.')}; see `{command} --help`"


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A pipe on Windows has a legacy code page, which lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("ictus")
    logger.handlers = [_StderrHandler()]
    logger.setLevel(logging.INFO)
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="ictus", standalone_mode=False))
    except typer.TyperException as error:
        print(_usage_error(error), file=sys.stderr)
        sys.exit(error.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except MemoryError:
        remedy = "close other programs, pass --channels with fewer, or split the recording"
        print(f"error: out of memory; {remedy}", file=sys.stderr)
        sys.exit(1)
    except (IctusError, OSError) as error:
        print(f"error: {printable(with_flags(str(error)))}", file=sys.stderr)
        sys.exit(1)
