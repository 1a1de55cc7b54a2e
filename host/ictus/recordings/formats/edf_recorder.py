"""Writing EDF+ as the samples arrive, so that the file is whole whenever the program is killed."""

import logging
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ictus.core.samples import FULL_SCALE, MISSING, SAMPLE_RATE, Counts, Floats, to_microvolts
from ictus.errors import IctusError
from ictus.recordings.formats.edf_header import FILE_FIELDS, GAP_CODE, GAP_NOTE, SIGNAL_FIELDS
from ictus.support.files import write_whole
from ictus.support.text import printable

logger = logging.getLogger(__name__)

# 16 bits cannot span an electrode's offset and resolve EEG too, so the offset is filtered out.
HIGH_PASS_HZ = 0.1
MICROVOLTS_PER_STEP = 0.2

GAP_ANNOTATION = "BAD_gap: no EEG came"  # MNE leaves out what begins with BAD.

_SLOT_BYTES = 256  # For annotations, in each one-second record.
_MAX_TEXT_BYTES = 200
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_COUNT_POSITION = 236


class EdfRecorder:
    """An EDF+ file that grows. Each call leaves it valid, with all that it has been given.

    The last record is padded with a gap, which later samples overwrite. Other programs see a gap
    as a flat line, so each period that every channel lacks is also annotated.
    """

    def __init__(self, path: str | Path, labels: Sequence[str], start: datetime) -> None:
        self.path = Path(path)
        for label in labels:
            if not (label.isascii() and label.isprintable() and 0 < len(label) <= 16):
                raise IctusError(f"EDF cannot hold the label {label!r}; use 1 to 16 ASCII letters")
        if not labels:
            raise IctusError("a recording needs a channel; give at least one label")
        if self.path.exists():
            raise IctusError(f"{self.path} exists already; record to another file")
        self._filters = [_OffsetFilter() for _ in labels]
        self._microseconds = start.microsecond
        self._signal_bytes = 2 * SAMPLE_RATE * len(labels)
        self._records, self._samples = 1, 0
        self._gap_began: int | None = None
        self._current = np.full((len(labels), SAMPLE_RATE), GAP_CODE, "<i2")
        self._blank = self._current.tobytes()
        header = _header(labels, start)
        self._header_bytes = len(header)
        write_whole(self.path, header + self._blank + self._empty_slot(0))
        with self._writing():
            self._file = self.path.open("r+b")

    def append(self, counts: Counts) -> None:
        """Add [samples, channels] at 250 Hz. Missing, lead-off and railed samples become gaps."""
        if counts.ndim != 2 or counts.shape[1] != len(self._filters):
            raise IctusError(
                f"a block of shape {counts.shape} does not fit {len(self._filters)} channels; "
                "give [samples, channels]"
            )
        microvolts = np.where(np.abs(counts) >= FULL_SCALE, np.nan, to_microvolts(counts))
        digital = np.array(
            [f.digitise(x) for f, x in zip(self._filters, microvolts.T, strict=True)]
        )
        first = self._samples
        with self._writing():
            while digital.size:
                record, at = divmod(self._samples, SAMPLE_RATE)
                part, digital = np.split(digital, [SAMPLE_RATE - at], axis=1)
                self._current[:, at:] = GAP_CODE
                self._current[:, at : at + part.shape[1]] = part
                if record < self._records:
                    self._write(self._position(record), self._current.tobytes())
                else:
                    self._add_record(self._current.tobytes())
                self._samples += part.shape[1]
        missing = (counts == MISSING).all(axis=1)
        for edge in np.flatnonzero(np.diff(missing, prepend=self._gap_began is not None)):
            self._turn_gap(first + int(edge))

    def annotate(self, onset: float, duration: float | None, text: str) -> None:
        """Note something at `onset` seconds from the first sample, at any time before `close`."""
        if not (abs(onset) < 1e9 and 0 <= (duration or 0) < 1e9 and text):
            raise IctusError(
                f"cannot note {text!r} at {onset} s for {duration} s; give a text and real times"
            )
        words = printable(text).encode()
        if len(words) > _MAX_TEXT_BYTES:
            logger.warning("a note is cut to %d bytes to fit in %s", _MAX_TEXT_BYTES, self.path)
            words = words[:_MAX_TEXT_BYTES].decode(errors="ignore").encode()
        length = f"\x15{duration:.3f}" if duration else ""
        entry = f"{onset + self._microseconds / 1e6:+.6f}{length}\x14".encode() + words + b"\x14\0"
        with self._writing():
            # An annotation carries its own time, so any record with room will do.
            for record in reversed(range(self._records)):
                if self._insert(record, entry):
                    return
            self._add_record(self._blank)
            self._insert(self._records - 1, entry)

    def close(self) -> None:
        if not self._file.closed:
            with self._writing(), self._file:
                if self._gap_began is not None:
                    self._turn_gap(self._samples)
                os.fsync(self._file.fileno())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise IctusError(
                f"cannot write {self.path}: {error.strerror}; check the disk and its free space"
            ) from error

    def _turn_gap(self, sample: int) -> None:
        """A gap begins at this sample, or the one that has begun ends."""
        began, self._gap_began = self._gap_began, sample if self._gap_began is None else None
        if began is not None:
            self.annotate(began / SAMPLE_RATE, (sample - began) / SAMPLE_RATE, GAP_ANNOTATION)

    def _position(self, record: int) -> int:
        return self._header_bytes + record * (self._signal_bytes + _SLOT_BYTES)

    def _empty_slot(self, record: int) -> bytes:
        return f"+{record}.{self._microseconds:06d}\x14\x14".encode().ljust(_SLOT_BYTES, b"\0")

    def _write(self, position: int, data: bytes) -> None:
        self._file.seek(position)
        self._file.write(data)
        self._file.flush()

    def _add_record(self, signals: bytes) -> None:
        # The record goes first, so that the header never counts one that is not there.
        self._write(self._position(self._records), signals + self._empty_slot(self._records))
        self._write(_COUNT_POSITION, f"{self._records + 1:<8}".encode())
        self._records += 1

    def _insert(self, record: int, entry: bytes) -> bool:
        slot = self._position(record) + self._signal_bytes
        self._file.seek(slot)
        used = len(self._file.read(_SLOT_BYTES).rstrip(b"\0")) + 1
        fits = used + len(entry) <= _SLOT_BYTES
        if fits:
            self._write(slot + used, entry)
        return fits


class _OffsetFilter:
    """A first-order high-pass that starts from the first sample, and again after each gap."""

    def __init__(self) -> None:
        from scipy.signal import lfilter  # Slow to import, and readers have no need of it.

        self._lfilter = lfilter
        self._pole = math.exp(-2 * math.pi * HIGH_PASS_HZ / SAMPLE_RATE)
        self._state: Floats | None = None

    def digitise(self, microvolts: Floats) -> NDArray[np.int16]:
        digital = np.full(len(microvolts), GAP_CODE, np.int16)
        edges = np.flatnonzero(np.diff(np.isfinite(microvolts), prepend=False, append=False))
        gain = (1 + self._pole) / 2
        for first, stop in edges.reshape(-1, 2):
            if first or self._state is None:
                self._state = -gain * microvolts[first : first + 1]
            filtered, self._state = self._lfilter(
                [gain, -gain], [1, -self._pole], microvolts[first:stop], zi=self._state
            )
            exact = np.clip(filtered / MICROVOLTS_PER_STEP, -32767, 32767)
            steps = np.rint(exact)
            beside = GAP_CODE + np.where(exact < GAP_CODE, -1, 1)
            digital[first:stop] = np.where(steps == GAP_CODE, beside, steps)
        if len(digital) and digital[-1] == GAP_CODE:
            self._state = None
        return digital


def _header(labels: Sequence[str], start: datetime) -> bytes:
    limits = {"digital minimum": "-32768", "digital maximum": "32767"}
    eeg = limits | {
        "unit": "uV",
        "physical minimum": f"{-32768 * MICROVOLTS_PER_STEP:.1f}",
        "physical maximum": f"{32767 * MICROVOLTS_PER_STEP:.1f}",
        "prefiltering": f"HP:{HIGH_PASS_HZ}Hz",
        "samples a record": str(SAMPLE_RATE),
        "reserved": GAP_NOTE,
    }
    annotations = limits | {
        "label": "EDF Annotations",
        "physical minimum": "-1",
        "physical maximum": "1",
        "samples a record": str(_SLOT_BYTES // 2),
    }
    signals = [*(eeg | {"label": label} for label in labels), annotations]
    file = {
        "version": "0",
        "patient": "X X X X",
        "recording": f"Startdate {start:%d}-{_MONTHS[start.month - 1]}-{start.year} X X Ictus",
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
        "header size": str(256 * (len(signals) + 1)),
        "reserved": "EDF+C",
        "record count": "1",
        "record duration": "1",
        "signal count": str(len(signals)),
    }
    fields = [file[name].ljust(width) for name, width in FILE_FIELDS.items()]
    for name, width in SIGNAL_FIELDS.items():
        fields += [signal.get(name, "").ljust(width) for signal in signals]
    return "".join(fields).encode("ascii")
