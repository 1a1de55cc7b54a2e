"""Putting native modules on any MicroPython board, whether or not it has Ictus's firmware."""

import hashlib
from contextlib import suppress
from pathlib import PurePosixPath

from ictus.device.flashing.repl import Repl
from ictus.errors import DeviceError
from ictus.toolchain.native_module import ARCHITECTURES

# The module that each of MicroPython's architectures runs.
MODULE_FOR = {name: name for name in ARCHITECTURES} | {
    "armv7em": "armv7m",
    "armv7emdp": "armv7emsp",
}

_MPY_VERSION = (6, 3)
# In the order of their codes in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *("no native code", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp"),
    *("armv7emdp", "xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_CHUNK_BYTES = 1024
_FILE_HELPERS = """
import hashlib, os
def _make_folder(path):
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
def _sha256(path):
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while part := file.read(512):
            digest.update(part)
    return digest.digest()
"""


def module_architecture(repl: Repl) -> str | None:
    """The architecture of the modules that a board runs, or None for `sim` under CPython."""
    repl.run("import sys")
    name, version, mpy = repl.value(
        "(sys.implementation.name, tuple(sys.implementation.version)[:3], "
        "getattr(sys.implementation, '_mpy', 0))"
    )
    if name == "cpython":
        return None
    if name != "micropython" or (mpy & 0xFF, mpy >> 8 & 3) != _MPY_VERSION:
        raise DeviceError(
            f"the board runs {name} {'.'.join(map(str, version))} with .mpy version "
            f"{mpy & 0xFF}.{mpy >> 8 & 3}; install a MicroPython with 6.3 (1.23 or later)"
        )
    architecture = dict(enumerate(_ARCHITECTURES)).get(mpy >> 10 & 0xF, "an unknown processor")
    if architecture not in MODULE_FOR:
        raise DeviceError(
            f"the board's MicroPython is built for {architecture}, which Ictus has no module for; "
            "use an ARM Cortex-M board, such as a Pico"
        )
    return MODULE_FOR[architecture]


def write_file(repl: Repl, path: str, content: bytes) -> None:
    """Write a file on a board, and its folder if need be. It is replaced whole or not at all."""
    partial = f"{path}.partial"
    repl.run(_FILE_HELPERS)
    for folder in reversed(PurePosixPath(path).parents[:-1]):
        repl.run(f"_make_folder({str(folder)!r})")
    repl.run(f"_partial = open({partial!r}, 'wb')")
    try:
        for at in range(0, len(content), _CHUNK_BYTES):
            repl.run(f"_partial.write(bytes.fromhex({content[at : at + _CHUNK_BYTES].hex()!r}))")
        repl.run("_partial.close()")
        if repl.value(f"_sha256({partial!r})") != hashlib.sha256(content).digest():
            raise DeviceError(f"{path} was damaged on its way to the board; check the cable")
    except DeviceError:
        with suppress(DeviceError):  # The first error is the one to report.
            repl.run(f"try:\n    _partial.close()\nfinally:\n    os.remove({partial!r})")
        raise
    repl.run(f"os.rename({partial!r}, {path!r})")
