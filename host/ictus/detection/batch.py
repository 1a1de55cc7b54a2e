"""Runs the detector on each recording in a folder, and writes its alarms to an events file."""

import logging
from pathlib import Path

from ictus.detection import Detection, detect
from ictus.errors import IctusError
from ictus.model import AnyModel, load_model
from ictus.recordings import events_path, open_recording
from ictus.recordings.folders.finding import recording_paths
from ictus.recordings.formats.catalogue import header_of
from ictus.recordings.marks.sidecars import gather_marks
from ictus.recordings.marks.wording import SeizureWords
from ictus.support.files import write_whole

logger = logging.getLogger(__name__)


def check_output(recording: Path, output: Path) -> None:
    """Refuse to write over the recording, or over the marks that belong to it."""
    if not output.exists() or not recording.exists():
        return
    main_file = header_of(recording) or recording  # Some formats keep a recording in several files.
    if (header_of(output) or output).samefile(main_file):
        raise IctusError(f"{output} is the recording itself; choose another output path")
    marking = gather_marks(main_file, None)
    files_of_marks = [*marking.files, *(file for file, _ in marking.damaged)]
    if output.resolve() in [file.resolve() for file in files_of_marks]:
        raise IctusError(f"{output} holds the recording's own marks; choose another output path")


def write_events(detection: Detection, output: Path) -> None:
    check_output(detection.recording.path, output)
    write_whole(output, detection.events_tsv())


def detect_folder(
    folder: str | Path,
    output: str | Path,
    model: AnyModel | None = None,
    *,
    channels: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    seizure_words: SeizureWords = None,
) -> list[Path]:
    """Write an events file for each recording, in a tree under `output` that mirrors `folder`.

    A recording that cannot be read does not stop the others; the error comes at the end.
    """
    model, sources = model or load_model(), dict[Path, Path]()
    paths, left_out = recording_paths(folder)
    for path in paths:
        target = Path(output, events_path(path.relative_to(folder)))
        if target.resolve() == events_path(path).resolve():
            raise IctusError(f"alarms in {target} would pass for marks; give -o another folder")
        if target in sources:
            raise IctusError(f"{sources[target]} and {path} both give {target}; rename one")
        sources[target] = path
    failures = unopened = sum(file.failed for file in left_out)
    for target, path in sources.items():
        try:
            recording = open_recording(
                path, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
            )
            detection = detect(recording, model)
        except IctusError as error:
            logger.warning("%s", error)
            failures += 1
            continue
        logger.info(
            "%s: channels %s; alarms: %d", target, ", ".join(recording.used), len(detection.alarms)
        )
        detection.warn_of_blind_spots()
        write_events(detection, target)
    if failures:
        total = len(sources) + unopened
        raise IctusError(f"{failures} of {total} recordings could not be read; see above")
    return list(sources)
