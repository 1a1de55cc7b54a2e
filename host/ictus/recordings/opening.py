"""Opens a path or an MNE `Raw` as a Recording."""

import logging
import math
import re
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.arrays import check_rate, recording_from_array
from ictus.recordings.decoding import open_bytes
from ictus.recordings.formats.bids import with_channels_tsv
from ictus.recordings.formats.catalogue import (
    EDF_SUFFIXES,
    FOLDER_SUFFIXES,
    MNE_FORMATS,
    TEXT_THAT_IS_NO_TABLE,
    UNREAD_FORMATS,
    header_of,
    suffix_of,
)
from ictus.recordings.formats.edf import read_edf
from ictus.recordings.formats.edf_header import is_edf
from ictus.recordings.formats.tables.layout import NotATableError
from ictus.recordings.formats.tables.npy import NPY_MAGIC, read_npy
from ictus.recordings.formats.tables.text import read_text
from ictus.recordings.formats.through_mne import Raw, raw_source, read_through_mne
from ictus.recordings.limits import MAX_DAYS, MAX_MISSING_DAYS, MAX_SECONDS
from ictus.recordings.marks.annotations import seizures_in
from ictus.recordings.marks.recognition import holds_marks
from ictus.recordings.marks.sidecars import gather_marks, within
from ictus.recordings.marks.wording import SeizureWords
from ictus.recordings.recording import Labels, Recording
from ictus.recordings.source import Source

__all__ = ["open_recording", "recording_from_array"]

logger = logging.getLogger(__name__)


def open_recording(
    path: str | Path | Raw,
    *,
    channels: Labels = None,
    rate: float | None = None,
    unit: str | None = None,
    seizure_words: SeizureWords = None,
) -> Recording:
    """Open a file with the marks in it and beside it, or an MNE `Raw` with its annotations.

    `channels` names labels or derivations, in a list or with commas between them.
    `rate` and `unit` are for files that do not state theirs.
    `seizure_words` are further words that mark a seizure.
    """
    if rate is not None:
        check_rate(rate)
    if isinstance(path, Raw):
        # A Raw may have been cropped, so the marks beside its file may no longer fit it.
        origin = Path("MNE Raw")
        source = _checked(raw_source(path, origin), origin, rate)
        marks = source.marks or ()
        seizures = within(seizures_in(marks, origin, seizure_words), source.seconds, origin)
        return Recording(origin, source, marks, seizures, channels, unit)
    path = header_of(Path(path)) or Path(path)
    source = with_channels_tsv(_checked(_read_source(path, rate), path, rate), path)
    marking = gather_marks(path, source, seizure_words)
    for _, message in marking.damaged + marking.unknown:
        logger.warning("%s", message)
    if marking.doubt:
        logger.warning("%s", marking.doubt)
    return Recording(path, source, marking.marks, marking.seizures, channels, unit)


def _checked(source: Source, path: Path, rate: float | None) -> Source:
    if source.seconds > MAX_SECONDS:
        raise IctusError(
            f"{path} spans {source.seconds / 86_400:.0f} days, and the limit is {MAX_DAYS}; "
            "check its rate and times, or split it"
        )
    if source.missing > max(MAX_MISSING_DAYS * 86_400, 100 * (source.seconds - source.missing)):
        raise IctusError(
            f"{path}: its times jump by {source.missing / 86_400:.0f} days, around "
            f"{source.seconds - source.missing:.0f} s of samples; correct them, or split it there"
        )
    rates = [channel.rate for channel in source.channels]
    if rate and rates and not any(math.isclose(rate, own) for own in rates):
        logger.warning("%s states its rate, %g Hz; `rate=` is not used", path, max(rates))
    return source


def _read_source(path: Path, rate: float | None) -> Source:
    suffix = suffix_of(path)
    if path.is_dir():
        if suffix in FOLDER_SUFFIXES:
            return read_through_mne(path)
        raise IctusError(f"{path} is a folder; name one recording in it")
    if path.exists() and not path.is_file():
        raise IctusError(f"{path} is a pipe or a device; save the recording to a file first")
    with open_bytes(path) as file:
        head = file.read(256)
    if not head:
        raise IctusError(f"{path} is empty; record or copy it again")
    if head.startswith(NPY_MAGIC):
        return read_npy(path, rate)
    if is_edf(head) or suffix in EDF_SUFFIXES:
        return read_edf(path)
    if holds_marks(path):
        raise NotATableError(f"{path} holds only annotations, and no signal; give the recording")
    # Text is also saved as .eeg and .data.
    if suffix in MNE_FORMATS and (suffix not in (".eeg", ".data") or _is_binary(head)):
        return read_through_mne(path)
    if suffix in UNREAD_FORMATS and (suffix in TEXT_THAT_IS_NO_TABLE or _is_binary(head)):
        raise IctusError(
            f"{path} is {UNREAD_FORMATS[suffix]}, which Ictus does not read; "
            "export the recording as EDF or CSV"
        )
    return read_text(path, rate)


def _is_binary(head: bytes) -> bool:
    return re.search(rb"[\0-\x08]", head) is not None
