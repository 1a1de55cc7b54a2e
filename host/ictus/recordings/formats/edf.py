"""Reading EDF, EDF+ and BDF, a few records at a time.

edfio is not used here: it holds a whole BDF file in memory, and closes up the gaps of EDF+D.
"""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.channels.labels import is_scalp_site
from ictus.recordings.decoding import decode, open_bytes, unpacked_size
from ictus.recordings.formats.edf_header import Header, Signal, read_header
from ictus.recordings.source import BLOCK_VALUES, Channel, Mark, Piece, Source

logger = logging.getLogger(__name__)

_READ_BYTES = 2**22
_OTHER_TRANSDUCER = re.compile(
    r"(?i)accelero|gyro|magneto|\bimu\b|therm|temperat|photo|light|oxim|microphone|piezo|pressure"
    r"|belt|trigger"
)
_ANNOTATION_LIST = re.compile(
    rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{0,12}(?:\.\d+)?)\.?)?\x14([^\0]*)"
)


class _Run(NamedTuple):
    """Records that follow one another without a gap."""

    first_record: int
    onset: float


def read_edf(path: Path) -> Source:
    with open_bytes(path) as file:
        header = read_header(file, path)
        size = unpacked_size(file, path, header.stated_records * header.record_bytes)
        records = _count_records(header, size, path)
        runs, marks, first_onset = _read_annotations(file, header, records, path)
    signals = [s for s in header.signals if s.samples and not s.holds_annotations]
    start = header.start
    with suppress(OverflowError):
        start = start and start + timedelta(seconds=first_onset)
    return Source(
        channels=tuple(_channel(signal, header.record_seconds) for signal in signals),
        seconds=runs[-1].onset + (records - runs[-1].first_record) * header.record_seconds,
        read=partial(_read_pieces, path, header, signals, runs, records),
        start=start,
        marks=tuple(marks) if any(s.holds_annotations for s in header.signals) else None,
        missing=runs[-1].onset - runs[-1].first_record * header.record_seconds,
    )


def _channel(signal: Signal, record_seconds: float) -> Channel:
    rate = round(signal.samples / record_seconds, 9)
    other = _OTHER_TRANSDUCER.search(signal.transducer) and not is_scalp_site(signal.label)
    return Channel(signal.label, rate, signal.unit, excluded=bool(other))


def _count_records(header: Header, file_size: int, path: Path) -> int:
    records, spare = divmod(file_size - header.size, header.record_bytes)
    if not records:
        raise IctusError(f"{path} has a header but no whole data record; record or copy it again")
    if spare:
        logger.warning("%s: the last record is cut off; reading the %d whole ones", path, records)
    elif header.stated_records not in (-1, records):
        logger.warning(
            "%s: the header counts %d records, but the file holds %d; reading those",
            *(path, header.stated_records, records),
        )
    return records


def _read_annotations(
    file: IO[bytes], header: Header, records: int, path: Path
) -> tuple[list[_Run], list[Mark], float]:
    """The runs and the marks, timed from the first record, and that record's own onset."""
    slots = [signal for signal in header.signals if signal.holds_annotations]
    runs, marks, first_onset = [_Run(0, 0.0)], [], 0.0
    for record in range(records if slots else 0):
        stamp = None
        for slot in slots:
            file.seek(header.size + record * header.record_bytes + slot.first_byte)
            raw = file.read(slot.samples * header.sample_bytes).rstrip(b"\0")
            for onset, duration, texts in _ANNOTATION_LIST.findall(raw):
                # A record's first annotation is empty, and gives the record's time.
                if stamp is None and texts[:1] in (b"\x14", b""):
                    stamp = float(onset)
                    first_onset = first_onset if record else stamp
                for text in filter(None, texts.split(b"\x14")):
                    since_start = round(float(onset) - first_onset, 7)
                    marks.append(Mark(since_start, float(duration or 0), decode(text)))
        if stamp is not None and header.record_seconds:
            _place_record(runs, record, stamp - first_onset, header, path)
    return runs, marks, first_onset


def _place_record(runs: list[_Run], record: int, onset: float, header: Header, path: Path) -> None:
    late = onset - runs[-1].onset - (record - runs[-1].first_record) * header.record_seconds
    # A file that calls itself continuous is believed, unless its own times plainly disagree.
    if late > (0.002 if header.discontinuous else header.record_seconds / 2):
        runs.append(_Run(record, onset))
    elif header.discontinuous and late < -header.record_seconds / 2:
        raise IctusError(
            f"{path}: record {record + 1} starts {-late:g} s before the one ahead of it ends; "
            "export the file again"
        )


def _read_pieces(
    path: Path,
    header: Header,
    signals: Sequence[Signal],
    runs: Sequence[_Run],
    records: int,
    indices: Sequence[int],
) -> Iterator[Piece]:
    wanted = [signals[index] for index in indices]
    for signal in wanted:
        if math.isnan(signal.gain):
            logger.warning("%s: %r has no valid range, and reads as a gap", path, signal.label)
    values = sum(signal.samples for signal in wanted)
    step = max(1, min(BLOCK_VALUES // values, _READ_BYTES // header.record_bytes))
    stops = [run.first_record for run in runs[1:]] + [records]
    with open_bytes(path) as file:
        file.seek(header.size)
        for run, stop in zip(runs, stops, strict=True):
            for record in range(run.first_record, stop, step):
                size = min(step, stop - record) * header.record_bytes
                raw = np.frombuffer(file.read(size), np.uint8)
                if len(raw) < size:
                    raise IctusError(f"{path} shrank while it was being read; try again")
                rows = raw.reshape(-1, header.record_bytes)
                onset = run.onset + (record - run.first_record) * header.record_seconds
                yield onset, [_physical(rows, signal, header.sample_bytes) for signal in wanted]


def _physical(rows: NDArray[np.uint8], signal: Signal, width: int) -> Floats:
    raw = rows[:, signal.first_byte : signal.first_byte + signal.samples * width]
    if width == 2:
        digital = raw.view("<i2")
    else:
        # Into the top of 32 bits and down again, which extends the sign.
        padded = np.zeros((raw.size // 3, 4), np.uint8)
        padded[:, 1:] = raw.reshape(-1, 3)
        digital = padded.view("<i4").ravel() >> 8
    values = digital.astype(np.float64, order="C").ravel()
    values *= signal.gain
    values += signal.offset
    if signal.gap_code is not None:
        values[digital.ravel() == signal.gap_code] = np.nan
    return values
