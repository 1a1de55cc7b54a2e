"""Bytes to lines of text, whatever saved them."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from ictus.errors import IctusError
from ictus.recordings.limits import MAX_EMPTY_CHARACTERS, MAX_LINE_LENGTH, MAX_MARKS_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DIGIT = re.compile(r"\d")
_COST_OF_A_LINE = 32  # In characters: a line takes time to read, however short it is.


class LineTooLongError(IctusError):
    """A file is not text, or not to its end."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Numbers are the same in every legacy code page, so a wrong guess can only misspell a label.
codecs.register_error("ictus.legacy", _as_windows_1252)


def decode(raw: bytes) -> str:
    """UTF-8 where it is valid, and else Windows-1252."""
    return raw.decode("utf-8", "ictus.legacy")


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Open a file, gzipped or not. A failure to read it becomes an IctusError."""
    try:
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if zipped else file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise IctusError(f"{path} is a damaged gzip file ({error}); copy it again") from error
    except OSError as error:
        raise IctusError(
            f"cannot read {path}: {error.strerror or error}; check the path and its permissions"
        ) from error


def unpacked_size(file: IO[bytes], path: Path, expected: float) -> int:
    """The length of what `open_bytes` opened. A gzip is not unpacked far beyond `expected`."""
    if not isinstance(file, gzip.GzipFile):
        return file.seek(0, 2)
    # A header's count can be stale, and EEG never packs to a twentieth.
    limit = int(max(2 * expected, 20 * path.stat().st_size)) + 2**24
    if (size := file.seek(limit)) == limit:
        raise IctusError(
            f"{path} unpacks to far more than its header says; copy it again, or unpack it first"
        )
    return size


def read_lines(path: Path) -> Iterator[str]:
    """Each line of a text file with its line end, which is always a line feed."""
    with open_bytes(path) as file:
        encoding = _encoding(file.read(4096))
        file.seek(0)
        errors = "ictus.legacy" if encoding == "utf-8-sig" else "replace"
        room_for_empty = MAX_EMPTY_CHARACTERS
        with io.TextIOWrapper(file, encoding, errors) as text:
            while line := text.readline(MAX_LINE_LENGTH + 1):
                size = len(line) + _COST_OF_A_LINE
                room_for_empty += size if line[0] not in "#%" and _DIGIT.search(line) else -size
                if room_for_empty < 0:
                    raise IctusError(
                        f"{path} is nearly all blank lines, or others without a value; "
                        "remove them, or export the recording again"
                    )
                if len(line) > MAX_LINE_LENGTH:
                    raise LineTooLongError(
                        f"{path} has a line of more than {MAX_LINE_LENGTH} characters; "
                        "save it as text with one row for each sample"
                    )
                # NFKC turns full-width digits and no-break spaces into the plain ones.
                yield line if line.isascii() else unicodedata.normalize("NFKC", line)


def read_small_text(path: Path) -> list[str]:
    """All the lines of a file of marks."""
    lines, size = [], 0
    for line in read_lines(path):
        lines.append(line)
        size += len(line) + 64
        if size > MAX_MARKS_BYTES:
            raise IctusError(f"{path} is too large for a file of marks; check that it is one")
    return lines


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
