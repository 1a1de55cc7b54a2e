"""A table's parsed rows, kept in a temporary file so that memory does not grow with length."""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.limits import MAX_TABLE_VALUES

_IN_MEMORY_BYTES = 2**25
_READ_VALUES = 2**19


class Spool:
    """Text is slow to parse, and is read several times: it is parsed once, into this."""

    def __init__(self, width: int, origin: Path) -> None:
        self.rows = 0
        self._width, self._origin = width, origin
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def append(self, rows: Floats) -> None:
        """Add rows at the end. `rows` is [rows, columns]. All are appended before any is read."""
        self.rows += len(rows)
        if self.rows * self._width > MAX_TABLE_VALUES:
            raise IctusError(f"{self._origin} is too long for a table; split it, or save it as EDF")
        try:
            self._file.write(rows.astype(np.float64, copy=False).tobytes())
            self._file.flush()
        except OSError as error:
            raise IctusError(
                f"cannot keep the samples of {self._origin} in {tempfile.gettempdir()}: "
                f"{error.strerror}; set TMPDIR to a folder with room, or save it as EDF"
            ) from error

    def read(self, columns: Sequence[int], start: int, stop: int) -> Floats:
        """Some rows of some columns, as [columns, rows]."""
        values, step = np.empty((len(columns), stop - start)), _READ_VALUES // self._width
        for at in range(start, stop, step) if columns else ():
            with self._lock:
                self._file.seek(8 * self._width * at)
                raw = self._file.read(8 * self._width * min(step, stop - at))
            rows = np.frombuffer(raw).reshape(-1, self._width)
            values[:, at - start : at - start + len(rows)] = rows.T[list(columns)]
        return values


def _discard(file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
    with suppress(OSError):  # Closing writes what is buffered, and the disk may be full.
        file.close()
