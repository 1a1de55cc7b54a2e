"""Reads a recording or a folder as series of features."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.methods.common.series import FeatureSeries
from ictus.recordings import open_recording, survey_folder
from ictus.recordings.formats.catalogue import is_plain_folder

logger = logging.getLogger(__name__)


def read_series(
    path: str | Path,
    measure: Callable[[Floats, float], FeatureSeries],
    *,
    channels: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    seizure_words: str | None = None,
) -> list[FeatureSeries]:
    """`measure(signals, rate)` of a recording, or of each one in a folder, with its seizures.

    In a folder, a recording with no source of marks is left out: it may hold unmarked seizures.
    """
    rates = set()

    def read(file: Path, person: str) -> FeatureSeries:
        recording = open_recording(
            file, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
        )
        signals, own_rate = recording.signals()
        rates.add(own_rate)
        try:
            series = measure(signals, own_rate)
        except IctusError as error:
            raise IctusError(f"{file}: {error}") from error
        logger.info("%s: %s", file.name, ", ".join(recording.used))
        if lost := signals.shape[1] // round(series.seconds * own_rate) - len(series.index):
            logger.warning("%s: %d windows have a gap and are left out", file.name, lost)
        return replace(series, seizures=recording.seizures, person=person)

    if not is_plain_folder(Path(path)):
        only = read(Path(path), "")
        if not only.seizures:
            logger.info("no seizure is marked, so all of it counts as interictal")
        return [only]
    entries = survey_folder(path, seizure_words).entries
    if not any(entry.marked for entry in entries):
        raise IctusError(f"no recording in {path} has marks; put an events file beside each")
    for entry in entries:
        if not entry.marked:
            logger.warning("%s has no marks and is left out", entry.path)
    series = [read(entry.path, entry.person) for entry in entries if entry.marked]
    if len(rates) > 1:
        logger.warning(
            "the rates differ (%s Hz) and the features depend on them, so a network can learn the "
            "device; analyze each data set apart",
            ", ".join(f"{each:g}" for each in sorted(rates)),
        )
    return series
