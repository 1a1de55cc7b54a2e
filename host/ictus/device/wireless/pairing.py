"""The pairing file: the key that one wearable shares with this computer."""

import json
import logging
import os
import re
import secrets
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ictus.errors import IctusError
from ictus.support.paths import home
from ictus_firmware.radio import wire

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1

_MAX_BYTES = 4096
_OTHERS = 0o077


@dataclass(frozen=True)
class Pairing:
    """The key that one board shares with its monitor.

    `board` is the board's unique ID, in hexadecimal.
    """

    board: str
    key: bytes = field(repr=False)

    @classmethod
    def new(cls, board: str) -> Self:
        return cls(board, secrets.token_bytes(wire.KEY_BYTES))

    def save(self, path: Path) -> None:
        fields = {"format": FORMAT_VERSION, "board": self.board, "key": self.key.hex()}
        write_private(path, json.dumps(fields).encode() + b"\n")


def default_path(simulated: bool = False) -> Path:
    """The simulator has its own, so that it can never pass for the real wearable."""
    return home() / ("sim-pairing.json" if simulated else "pairing.json")


def load_pairing(path: str | Path | None = None) -> Pairing:
    """The pairing in a file or, with no path, the one that `ictus flash` made by default."""
    path = Path(path or default_path())
    try:
        with path.open("rb") as file:
            data, mode = file.read(_MAX_BYTES), os.fstat(file.fileno()).st_mode
    except FileNotFoundError:
        raise IctusError(
            f"no wearable is paired: {path} does not exist; "
            "flash one with a [radio] in its settings, or pass --pairing"
        ) from None
    except OSError as error:
        raise IctusError(f"cannot read {path}: {error.strerror}; check --pairing") from error
    pairing = _parse(data, path)
    if os.name == "posix" and mode & _OTHERS:
        # Refusing would leave the wearer unwatched.
        logger.warning("others could read the key in %s; consider `ictus flash --new-key`", path)
        with suppress(OSError):
            path.chmod(0o600)
    return pairing


def _parse(data: bytes, path: Path) -> Pairing:
    """Read a pairing file's text. No error quotes the file, since it holds the key."""
    try:
        fields = dict(json.loads(data))
    except (ValueError, TypeError, RecursionError):
        fields = {}
    version, board, key = (fields.get(name) for name in ("format", "board", "key"))
    if type(version) is int and version > FORMAT_VERSION:
        raise IctusError(f"{path} has pairing version {version}; update Ictus to read it")
    whole = isinstance(key, str) and re.fullmatch(f"[0-9a-f]{{{2 * wire.KEY_BYTES}}}", key)
    if version != FORMAT_VERSION or not isinstance(board, str) or not whole:
        raise IctusError(
            f"{path} is damaged, or is no pairing file; "
            "check --pairing, or remove it and flash again"
        )
    return Pairing(board, bytes.fromhex(str(key)))


def write_private(path: Path, content: bytes) -> None:
    """Replace a file in one step. Nobody but its owner can read it at any moment."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(".partial", ".", path.parent)
        try:
            with open(handle, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(handle)
            os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise IctusError(f"cannot write {path}: {error.strerror}; check --pairing") from error
