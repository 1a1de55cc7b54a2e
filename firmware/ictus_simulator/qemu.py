"""The simulator on the emulated Cortex-M, whose files are an image in memory."""

import builtins
import gc
import io
import sys

import _board
from ictus_simulator import boot
from ictus_simulator.ads1299 import FRAME_BYTES
from ictus_simulator.console import Console

_written: "dict[str, bytes]" = {}
_ballast: "list[bytearray]" = []


def _content(path: str) -> "bytes | memoryview":
    content = _written.get(path, _board.file(path))
    if content is None:
        raise OSError(2)
    return content


class _File(io.IOBase):
    def __init__(self, path: str, mode: str = "r") -> None:
        self._path, self._text = path, "b" not in mode
        if mode[0] == "w" or (mode[0] == "a" and path not in _written):
            _written[path] = b""
        _content(path)

    def __enter__(self) -> "_File":
        return self

    def __exit__(self, *error: object) -> None:
        return None

    def read(self) -> "str | bytes":
        data = bytes(_content(self._path))
        return data.decode() if self._text else data

    def readinto(self, target: bytearray) -> int:
        target[:] = _content(self._path)
        return len(target)

    def write(self, data: bytes) -> int:
        _written[self._path] += bytes(data)
        return len(data)


class _Os:
    """As much of `os` as the firmware uses. What is written lasts until the emulator stops."""

    def stat(self, path: str) -> "tuple[int, ...]":
        return (0, 0, 0, 0, 0, 0, len(_content(path)))

    def statvfs(self, path: str) -> "tuple[int, ...]":
        """Report a full flash. Its files take heap, so the firmware must keep no EEG in it."""
        return (4096, 4096, 0, 0, 0)

    def mkdir(self, path: str) -> None:
        _written[path] = b""

    def listdir(self, path: str) -> "list[str]":
        return [name[len(path) + 1 :] for name in _written if name.startswith(path + "/")]

    def remove(self, path: str) -> None:
        del _written[path]

    def rename(self, old: str, new: str) -> None:
        _written[new] = _written.pop(old)

    def urandom(self, count: int) -> bytes:
        seed = _content("seed")
        return bytes(seed[:count])


def install() -> None:
    boot.install()
    # The simulator's own code does not count against the heap that the firmware is to have.
    gc.collect()
    allowed = int.from_bytes(_content("allowed"), "little") * 63 // 64  # Less the GC's tables.
    _ballast.append(bytearray(gc.mem_free() - allowed))
    sys.modules["os"] = _Os()  # type: ignore[assignment]
    builtins.open = _File  # type: ignore[assignment]


def attach_sensor(words: "list[str]") -> None:
    frames, position = _content("frames"), [0]

    def source(frame: bytearray) -> bool:
        if position[0] == len(frames):
            return False
        for index in range(FRAME_BYTES):
            frame[index] = frames[position[0] + index]
        position[0] += FRAME_BYTES
        return True

    boot.attach_named(source, words)


def main(arguments: "list[str]") -> None:
    """Arguments as for the Unix simulator."""
    install()
    console = Console(_board.wait, _board.microseconds, _board.read, _board.write)
    arguments = boot.configure(console, arguments)
    if len(arguments) > 1:
        attach_sensor(arguments[2:])
    boot.power_on(console, int(arguments[0]))
