"""Arguments that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ictus.errors import IctusError

RecordingPath = Annotated[
    Path,
    typer.Argument(
        metavar="RECORDING", help="EDF, BDF, text, CSV, .npy, or a format that MNE reads."
    ),
]
Channels = Annotated[
    str | None,
    typer.Option(
        "--channels",
        help="Comma-separated labels or derivations, such as F7-T7,T7-P7. "
        "Default: the temporal chains, or else up to eight EEG channels, of both sides.",
    ),
]
Rate = Annotated[
    float | None, typer.Option("--rate", help="Samples a second, for files that do not say.")
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", help="V, mV, uV or nV, for files that do not say or are wrong."),
]
SeizureWords = Annotated[
    str | None,
    typer.Option(
        "--seizure-words",
        help="Comma-separated words of your own that mark a seizure, such as Anfall. "
        "ONSET..END names a pair of marks.",
    ),
]
ModelPath = Annotated[
    Path | None, typer.Option("--model", help="Model file. Default: the shipped model.")
]
Sensitivity = Annotated[
    int | None,
    typer.Option(
        "--sensitivity",
        min=1,
        max=5,
        help="From 1, with the fewest false alarms, to 5, with the most catches. Default: 3.",
    ),
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        help="Serial device, pyserial URL, sim or qemu. Default: the one attached board.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
EventsOutput = Annotated[
    Path | None, typer.Option("-o", "--output", help="Where to write events. Default: stdout.")
]
Speed = Annotated[
    str, typer.Option("--speed", metavar="N|max", help="Multiples of real time, or max.")
]


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed >= 0.01:
        raise IctusError(f"--speed is {text}; give a number from 0.01 up, or max")
    return speed
