"""Runs the firmware under CPython, with stand-ins for the modules that only MicroPython has.

A headset's monitor runs it in a thread. Run as a program, this is the simulated board for a
computer on which MicroPython cannot load native modules.
"""

import __future__

import builtins
import gc
import importlib.util
import os
import shutil
import socket
import sys
import traceback
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from ictus.device.connection.native_twins import TWINS

_PACKAGES = "ictus_firmware", "ictus_simulator"
_AS_MICROPYTHON = __future__.annotations.compiler_flag  # MicroPython evaluates no annotation.


class Firmware:
    """A private copy of the firmware. The rest of the process keeps its own `time` and `os`.

    `modules` stand in for those of the same names. `flash` is the root of the firmware's files,
    which is otherwise the working directory.
    """

    def __init__(self, modules: Mapping[str, object], flash: Path | None = None) -> None:
        self._modules: dict[str, Any] = {**_MICROPYTHON, **TWINS}
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._modules["sys"] = _like(sys, modules=self._modules, path=[], print_exception=_explain)
        self._path: list[str] = self._modules["sys"].path
        if flash:
            self._modules["os"] = _os_within(flash)
            self._builtins["open"] = lambda path, *mode: (flash / path).open(*mode)
        self._modules |= modules

    def module(self, name: str) -> Any:
        """Import a module as the firmware would."""
        if name not in self._modules:
            if not (code := self._find(name)):
                return importlib.import_module(name)
            self._modules[name] = module = ModuleType(name)
            vars(module)["__builtins__"] = self._builtins
            exec(code, vars(module))
        return self._modules[name]

    def _find(self, name: str) -> CodeType | None:
        if name.partition(".")[0] in _PACKAGES:
            return _code_of(name)
        installed = (Path(folder, f"{name}.py") for folder in self._path)
        return next(
            (compile(file.read_text(), file, "exec") for file in installed if file.exists()), None
        )

    def _import(
        self,
        name: str,
        scope: object = None,
        local: object = None,
        members: Sequence[str] | None = None,
        level: int = 0,
    ) -> Any:
        module = self.module(name)
        for member in members or ():
            if not hasattr(module, member):
                setattr(module, member, self.module(f"{name}.{member}"))
        return module


@cache
def _code_of(name: str) -> CodeType:
    spec: Any = importlib.util.find_spec(name)
    if spec is None:
        raise ImportError(f"no module named {name!r}")
    code: CodeType = compile(spec.loader.get_source(name), spec.origin, "exec", _AS_MICROPYTHON)
    return code


def _like(module: ModuleType, **differences: object) -> SimpleNamespace:
    return SimpleNamespace(**vars(module) | differences)


def _explain(error: BaseException, file: Any = None) -> None:
    traceback.print_exception(error, file=file)


def _nothing(*arguments: object) -> None:
    pass


def _os_within(root: Path) -> SimpleNamespace:
    return SimpleNamespace(
        stat=lambda path: os.stat(root / path),
        listdir=lambda path: os.listdir(root / path),
        mkdir=lambda path: os.mkdir(root / path),
        remove=lambda path: os.remove(root / path),
        # On Windows, `rename` would refuse to overwrite.
        rename=lambda old, new: os.replace(root / old, root / new),
        statvfs=lambda path: (1, 1, 0, 0, shutil.disk_usage(root / path).free),
        urandom=os.urandom,
    )


class _Socket(socket.socket):
    """A socket with MicroPython's stream methods, which give None where they would wait."""

    def readinto(self, target: bytearray, most: int) -> int | None:
        try:
            return self.recv_into(target, most)
        except BlockingIOError:
            return None

    def write(self, data: bytearray, start: int, length: int) -> int | None:
        try:
            return self.send(data[start : start + length])
        except BlockingIOError:
            return None


class _Aes:
    """`cryptolib.aes` in ECB mode."""

    def __init__(self, key: bytes, mode: int) -> None:
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        self._encryptor = Cipher(algorithms.AES(key), modes.ECB()).encryptor()

    def encrypt(self, block: bytearray, target: bytearray) -> None:
        target[:] = self._encryptor.update(block)


_MICROPYTHON = {
    "micropython": SimpleNamespace(
        const=int, kbd_intr=_nothing, heap_lock=_nothing, heap_unlock=_nothing
    ),
    "gc": _like(gc, mem_alloc=sys.getallocatedblocks, mem_free=lambda: 2**20, threshold=_nothing),
    "cryptolib": SimpleNamespace(aes=_Aes),
    "socket": _like(socket, socket=_Socket),
}

if __name__ == "__main__":
    Firmware({}).module("ictus_simulator.unix").main(sys.argv[1:])
