"""MicroPython's raw REPL, as far as mpremote uses it. The Unix port has none of its own."""

import io
import sys

from ictus_simulator import clock
from ictus_simulator.console import Console

_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_PASTE_WINDOW = 0x800  # A pty holds this much, so the host's write never waits for a slow emulator.


class Repl:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._unread = b""
        self._names: dict[str, object] = {"print": self._print}

    def serve(self) -> None:
        """Returns when a soft reset is asked for outside raw mode, which runs main.py again."""
        self._console.write(b">>> ")
        while True:
            key = self._take(1)
            if key == b"\x01":
                self._serve_raw()
            elif key == b"\x04":
                self._console.write(b"MPY: soft reboot\r\n")
                return

    def _serve_raw(self) -> None:
        self._console.write(_BANNER)
        typed = bytearray()
        while True:
            key = self._take(1)
            if key == b"\x02":
                return
            if key == b"\x01":
                self._console.write(_BANNER)
            elif key == b"\x04" and typed:
                self._console.write(b"OK")
                self._execute(bytes(typed))
            elif key == b"\x04":
                self._console.write(b"OK\r\nMPY: soft reboot\r\n" + _BANNER)
            elif key == b"\x05" and self._take(2) == b"A\x01":
                self._execute(self._paste())
            elif key != b"\x03":
                typed.extend(key)
                continue
            typed = bytearray()

    def _paste(self) -> bytes:
        self._console.write(b"R\x01" + _PASTE_WINDOW.to_bytes(2, "little"))
        code, left = bytearray(), _PASTE_WINDOW
        while True:
            self._fill(1)
            part, end, self._unread = self._unread.partition(b"\x04")
            code.extend(part)
            left -= len(part)
            if end:
                self._console.write(b"\x04")
                return bytes(code)
            if left <= 0:
                left += _PASTE_WINDOW
                self._console.write(b"\x01")

    def _execute(self, code: bytes) -> None:
        report = io.StringIO()
        try:
            exec(code.decode(), self._names)
        except Exception as error:
            sys.print_exception(error, report)
        self._console.write(b"\x04" + report.getvalue().encode() + b"\x04>")

    def _print(self, *values: object, end: str = "\n") -> None:
        self._console.write((" ".join(map(str, values)) + end).encode())

    def _fill(self, count: int) -> None:
        while len(self._unread) < count:
            arrived = self._console.read()
            self._unread += arrived
            if not arrived:
                clock.sleep_ms(40)

    def _take(self, count: int) -> bytes:
        self._fill(count)
        taken, self._unread = self._unread[:count], self._unread[count:]
        return taken
