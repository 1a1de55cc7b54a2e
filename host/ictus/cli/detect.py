"""`ictus detect` and `ictus stream`: the same events, from the host or from a device."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.errors import IctusError

if TYPE_CHECKING:
    from ictus.detection import Detection

logger = logging.getLogger(__name__)


def detect(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A recording, or a folder of them.")],
    output: options.EventsOutput = None,
    model: options.ModelPath = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    sensitivity: options.Sensitivity = None,
) -> None:
    """Find seizures in recordings on the host, and write them as SzCORE events.

    Example: ictus detect night.edf -o alarms.tsv
    """
    from ictus import detection
    from ictus.detection import batch
    from ictus.model import load_model, with_sensitivity
    from ictus.recordings import open_recording
    from ictus.recordings.formats.catalogue import is_plain_folder

    chosen = with_sensitivity(load_model(model), sensitivity)
    if not is_plain_folder(path):
        recording = open_recording(
            path, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
        )
        result = detection.detect(recording, chosen)
        logger.info("channels: %s", ", ".join(recording.used))
        _deliver(result, output)
    elif output:
        batch.detect_folder(
            path,
            output,
            chosen,
            channels=channels,
            rate=rate,
            unit=unit,
            seizure_words=seizure_words,
        )
    else:
        raise IctusError(f"{path} is a folder; pass -o with a folder for its events files")


def stream(
    path: options.RecordingPath,
    port: options.Port = None,
    speed: options.Speed = "max",
    output: options.EventsOutput = None,
    verify: Annotated[
        bool,
        typer.Option("--verify", help="Fail at the first window that the host scores otherwise."),
    ] = False,
    model: options.ModelPath = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    sensitivity: options.Sensitivity = None,
) -> None:
    """Send a recording to a device, and write the events that the device finds.

    The stream runs the shipped model, or --model, whichever model is flashed.

    Example: ictus stream night.edf --port sim --speed max --verify
    """
    from ictus import device
    from ictus.cli.views.narration import Narrator
    from ictus.detection import batch
    from ictus.model import load_model, name_of, with_sensitivity
    from ictus.recordings import open_recording

    pace, chosen = options.parse_speed(speed), with_sensitivity(load_model(model), sensitivity)
    recording = open_recording(
        path, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
    )
    if output:
        batch.check_output(path, output)
    with device.connect(port) as board:
        logger.info("device: %s", board.description.runtime)
        logger.info("scored by %s", name_of(chosen))
        logger.info("channels: %s", ", ".join(recording.used))
        narrator = Narrator(recording.used, logger.info)
        result = device.stream(
            recording, board, chosen, speed=pace, verify=verify, on_window=narrator
        )
    if verify:
        logger.info("verified: all %d windows equal the host's", len(result.windows))
    _deliver(result, output)


def _deliver(detection: "Detection", output: Path | None) -> None:
    from ictus.detection.batch import write_events

    detection.warn_of_blind_spots()
    if not output:
        print(detection.events_tsv(), end="")
    elif output.is_dir():
        raise IctusError(f"{output} is a folder; give -o the name of a file")
    else:
        write_events(detection, output)
