"""The header of an EDF, EDF+ or BDF file."""

import logging
import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

from ictus.errors import IctusError
from ictus.recordings.decoding import decode, unpacked_size
from ictus.recordings.formats.catalogue import suffix_of
from ictus.recordings.limits import MAX_RATE, MAX_RECORD_BYTES, MAX_SIGNALS

logger = logging.getLogger(__name__)

EDF_MAGIC = b"0       "
BDF_MAGIC = b"\xffBIOSEMI"

FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record duration": 8,
    "signal count": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples a record": 8,
    "reserved": 32,
}
# EDF cannot say that one channel lacks a sample. Ictus says so in the signal's reserved field.
# Its code is next to zero, so that other programs draw a gap as a flat line.
GAP_CODE, GAP_NOTE = -1, "digital -1 = no data"
_FIRST_GAP_NOTE = "digital minimum = no data"  # What earlier releases wrote.


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    samples: int  # In each record.
    first_byte: int  # Within a record.
    gain: float  # NaN if the header's ranges give none.
    offset: float
    gap_code: float | None
    transducer: str = ""

    @property
    def holds_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    signals: tuple[Signal, ...]
    size: int
    sample_bytes: int
    record_bytes: int
    record_seconds: float
    stated_records: int
    discontinuous: bool
    start: datetime | None


def is_edf(head: bytes) -> bool:
    """Whether a file's first 256 bytes are such a header, and not text that starts with 0."""
    return head[1:8] == BDF_MAGIC[1:] or (
        head.startswith(EDF_MAGIC) and len(head) == 256 and b"\n" not in head[168:]
        and re.match(rb"[ \d]\d\D[ \d]\d\D..[ \d]\d\D[ \d]\d\D[ \d]\d\d", head[168:]) is not None
    )  # fmt: skip


def read_header(file: IO[bytes], path: Path) -> Header:
    try:
        return _parse(file, path)
    except ValueError as error:
        raise IctusError(
            f"{path} is not a readable EDF or BDF file: {error}; export or copy it again"
        ) from error


def _parse(file: IO[bytes], path: Path) -> Header:
    magic = file.read(8)
    file.seek(0)
    (fields,) = _read_fields(file, FILE_FIELDS, 1)
    count = _integer(fields, "signal count", 1, MAX_SIGNALS)
    rows = _read_fields(file, SIGNAL_FIELDS, count)
    sample_bytes = _sample_bytes(magic, fields, rows, file, path)
    signals, record_bytes = [], 0
    for signal_fields in rows:
        signals.append(_signal(signal_fields, record_bytes))
        record_bytes += signals[-1].samples * sample_bytes
    if not 0 < record_bytes <= MAX_RECORD_BYTES:
        raise ValueError(f"a record has {record_bytes} bytes, outside 1 to {MAX_RECORD_BYTES}")
    size = 256 * (count + 1)
    if _number(fields, "header size") != size:
        raise ValueError(f"its header size is {fields['header size']}, but should be {size}")
    seconds = _number(fields, "record duration")
    for signal in signals:
        if not signal.holds_annotations and not (0 < seconds >= signal.samples / MAX_RATE):
            raise ValueError(
                f"{signal.samples} samples in {seconds:g} s is no rate up to {MAX_RATE} Hz"
            )
    return Header(
        signals=tuple(signals),
        size=size,
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        record_seconds=seconds,
        stated_records=_integer(fields, "record count", -1, 10**8),
        discontinuous=fields["reserved"][3:5] == "+D",
        start=_start(fields),
    )


def _sample_bytes(
    magic: bytes, fields: dict[str, str], rows: list[dict[str, str]], file: IO[bytes], path: Path
) -> int:
    """2 for EDF and 3 for BDF. Programs that rewrite a header as text spoil BDF's first byte, and
    some write one format under the other's signature."""
    is_bdf = magic[:1] == BDF_MAGIC[:1] or magic[1:] == BDF_MAGIC[1:]
    stated = 3 if is_bdf or fields["reserved"].startswith(("24BIT", "BDF")) else 2
    wide = any(re.fullmatch(r"-?[1-9]\d{5,6}", row["digital maximum"]) for row in rows)
    if wide == (stated == 3):
        return stated
    # The signature and the ranges disagree, so the size decides.
    samples = sum(_integer(row, "samples a record", 0, MAX_RECORD_BYTES) for row in rows)
    records = _number(fields, "record count")
    size = unpacked_size(file, path, min(records, 10**8) * samples * 3) - 256 * (len(rows) + 1)
    other = 5 - stated
    if size == records * samples * other or (wide and records < 0 and suffix_of(path) == ".bdf"):
        logger.warning(
            "%s: its header says %d bits a sample, but its ranges and size say %d; reading those",
            *(path, 8 * stated, 8 * other),
        )
        return other
    return stated


def _read_fields(file: IO[bytes], widths: dict[str, int], count: int) -> list[dict[str, str]]:
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    for name, width in widths.items():
        for row in rows:
            raw = file.read(width)
            if len(raw) < width:
                raise ValueError("it ends inside its header")
            # The second spelling is Shift JIS, as Japanese amplifiers write it.
            row[name] = decode(raw.replace(b"\x83\xcaV", b"uV")).strip(" \0")
    return rows


def _signal(fields: dict[str, str], first_byte: int) -> Signal:
    try:
        low, high = _number(fields, "digital minimum"), _number(fields, "digital maximum")
        bottom, top = _number(fields, "physical minimum"), _number(fields, "physical maximum")
        gain = (top - bottom) / (high - low)
    except (ValueError, ZeroDivisionError):
        # Dummy channels often have no ranges, and must not keep the others from being read.
        low = bottom = gain = math.nan
    return Signal(
        label=fields["label"],
        unit=fields["unit"],
        samples=_integer(fields, "samples a record", 0, MAX_RECORD_BYTES),
        first_byte=first_byte,
        gain=gain,
        offset=bottom - low * gain,
        gap_code={GAP_NOTE: GAP_CODE, _FIRST_GAP_NOTE: low}.get(fields["reserved"]),
        transducer=fields["transducer"],
    )


def _number(fields: dict[str, str], name: str) -> float:
    try:
        value = float(fields[name].replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise ValueError(f"its {name} is {fields[name]!r}, not a number")
    return value


def _integer(fields: dict[str, str], name: str, low: int, high: int) -> int:
    value = _number(fields, name)
    if not (low <= value <= high and value.is_integer()):
        raise ValueError(f"its {name} is {fields[name]}, outside {low} to {high}")
    return int(value)


def _start(fields: dict[str, str]) -> datetime | None:
    full_year = re.match(r"Startdate \d\d-\w{3}-(\d{4})", fields["recording"])
    try:
        day, month, short_year = re.split(r"[.:/-]", fields["date"])
        hour, minute, second = map(int, re.split(r"[.:/-]", fields["time"]))
        year = int(full_year[1]) if full_year else 1985 + (int(short_year) - 85) % 100
        return datetime(year, int(month), int(day), hour, minute, second)
    except ValueError:
        return None
