"""`ictus report`: one page to look at."""

import logging
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ictus.cli.monitor import DatabasePath
from ictus.cli.options import Channels, ModelPath, Rate, SeizureWords, Unit
from ictus.errors import IctusError

logger = logging.getLogger(__name__)

_DATE = ["%Y-%m-%d"]


def report(
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help="The HTML file to write. A diary can be .csv too."),
    ],
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PATH]",
            help="A recording, or one person's folder of them. Default: the monitor's database.",
        ),
    ] = None,
    model: ModelPath = None,
    channels: Channels = None,
    rate: Rate = None,
    unit: Unit = None,
    seizure_words: SeizureWords = None,
    db: DatabasePath = None,
    since: Annotated[
        datetime | None,
        typer.Option(formats=_DATE, metavar="DATE", help="The evening of a diary's first night."),
    ] = None,
    until: Annotated[
        datetime | None,
        typer.Option(formats=_DATE, metavar="DATE", help="The evening of its last night."),
    ] = None,
    wearer: Annotated[
        str | None, typer.Option(help="Whose diary, if the database has several wearers.")
    ] = None,
) -> None:
    """Write the wearer's seizure diary, or a page of one recording's alarms and EEG.

    Example: ictus report -o march.html --since 2026-03-01 --until 2026-03-31
    """
    from ictus.model import load_model
    from ictus.recordings import open_recording
    from ictus.recordings.formats.catalogue import is_plain_folder
    from ictus.report import write_diary, write_report

    options: dict[str, Any] = {"channels": channels, "rate": rate, "unit": unit}
    options["seizure_words"] = seizure_words
    if path is None or is_plain_folder(path):
        first, last = (day.date() if day else None for day in (since, until))
        diary = write_diary(
            path,
            output,
            load_model(model),
            db=db,
            since=first,
            until=last,
            wearer=wearer,
            **options,
        )
        if model and not diary.detected_files:
            logger.warning("--model raised none of these alarms: they are the wearable's own")
        seizures = sum(item.finding.is_seizure for item in diary.items)
        logger.info("wrote %s, with %d seizure(s)", output, seizures)
        return
    if db or since or until or wearer:
        raise IctusError(
            "--db, --since, --until and --wearer are for a diary; name a folder or nothing, "
            "or leave them out"
        )
    recording = open_recording(path, **options)
    detection = write_report(recording, output, load_model(model))
    logger.info("channels: %s", ", ".join(recording.used))
    detection.warn_of_blind_spots()
    logger.info("wrote %s, with %d alarm(s)", output, len(detection.alarms))
