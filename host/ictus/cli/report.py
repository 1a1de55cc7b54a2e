"""`ictus report`: one page to look at."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ictus.cli.options import Channels, ModelPath, Rate, RecordingPath, Unit

logger = logging.getLogger(__name__)


def report(
    path: RecordingPath,
    output: Annotated[Path, typer.Option("-o", "--output", help="The HTML file to write.")],
    model: ModelPath = None,
    channels: Channels = None,
    rate: Rate = None,
    unit: Unit = None,
) -> None:
    """Write one HTML page: alarms, the EEG around them, marks and signal quality.

    Example: ictus report night.edf -o night.html
    """
    from ictus.model import load_model
    from ictus.recordings import open_recording
    from ictus.report import write_report

    recording = open_recording(path, channels=channels, rate=rate, unit=unit)
    detection = write_report(recording, output, load_model(model))
    logger.info("channels: %s", ", ".join(recording.used))
    detection.warn_of_blind_spots()
    logger.info("wrote %s, with %d alarm(s)", output, len(detection.alarms))
