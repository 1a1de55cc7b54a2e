"""Runs the simulator and the firmware under CPython, where MicroPython has no native modules."""

import gc
import socket
import sys
import traceback
import types
from typing import Any

from ictus.device.connection.native_twins import TWINS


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


def _stand_in_for_micropython() -> None:
    additions: dict[str, dict[str, Any]] = {
        "micropython": {
            "const": lambda value: value,
            **dict.fromkeys(("kbd_intr", "heap_lock", "heap_unlock"), lambda *_: None),
        },
        "sys": {
            "print_exception": lambda error, file=None: traceback.print_exception(error, file=file)
        },
        "gc": {
            "mem_alloc": sys.getallocatedblocks,
            "mem_free": lambda: 0,
            "threshold": lambda size: None,
        },
        "cryptolib": {"aes": _Aes},
        "socket": {"socket": _Socket},
    }
    modules = {name: types.ModuleType(name) for name in ("micropython", "cryptolib")}
    modules |= {"sys": sys, "gc": gc, "socket": socket}
    for name, module in modules.items():
        vars(module).update(additions[name])
    sys.modules.update(modules | TWINS)


if __name__ == "__main__":
    _stand_in_for_micropython()
    from ictus_simulator import unix

    unix.main(sys.argv[1:])
