"""A board's raw REPL, through mpremote."""

import ast
import contextlib
import io
import re
import time
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError

from ictus.device.connection.link import Link, LinkLostError
from ictus.device.connection.ports import PortFinder, PortUnavailableError
from ictus.errors import DeviceError
from ictus_firmware import protocol

_ANSWER_SECONDS = 60
_BOOT_SECONDS = 20
_NOISY_TRIES, _NOISY_SECONDS = 3, 5
_CHUNK_BYTES, _CHUNK_SECONDS = 256, 0.01  # Without flow control, as mpremote paces it.


def _transport_on(port: Any) -> Any:
    """mpremote's protocol on a port that is already open."""
    from mpremote.transport_serial import SerialTransport  # It needs termios or Windows.

    transport = SerialTransport("loop://")
    transport.serial = port
    transport.is_pty = True  # Reads then wait for a byte, rather than sleep between looks.
    return transport


class Repl:
    """Runs code on a board, through a port that is already open."""

    def __init__(self, port: Any) -> None:
        self._transport = _transport_on(port)
        self._port = port
        self.restart_hard = False  # Set this to have `restart` reset the whole chip.

    def enter(self) -> None:
        """Enter the raw REPL: from Ictus, from another program or from the REPL itself.

        There is no soft reset, which would stop the timer that feeds a started watchdog.
        """
        until = time.monotonic() + _BOOT_SECONDS
        while True:
            try:
                with _failures_explained():
                    self._transport.enter_raw_repl(soft_reset=False, timeout_overall=1.5)
                break
            except DeviceError:
                if time.monotonic() > until:
                    raise DeviceError(
                        "no MicroPython REPL answers on this port; check that the board runs "
                        "MicroPython, and no program that ignores Ctrl-C. If it runs Ictus, hold "
                        "its button while plugging it in"
                    ) from None
            # Ictus ignores Ctrl-C, and must be asked. Asking comes second: its frames are binary,
            # and a REPL would take them for keys.
            with contextlib.suppress(LinkLostError):
                link = Link(self._port, patience=3)
                link.greet()
                link.request(protocol.REPL)
        self._port.timeout = 5

    def run(self, code: str) -> bytes:
        with _failures_explained():
            out, error = self._transport.exec_raw(code, timeout=_ANSWER_SECONDS)
            if error:
                raise TransportExecError(out, error.decode(errors="replace"))
            return bytes(out)

    def value(self, expression: str, after: str = "") -> Any:
        """The value of an expression, once the lines of code in `after` have run."""
        printed = self.run(f"{after}print(repr({expression}))").decode(errors="replace").strip()
        try:
            return ast.literal_eval(printed)
        except (SyntaxError, ValueError) as error:
            raise DeviceError(f"the board printed {printed[:60]!r}; reset it, and retry") from error

    def ask_amid_noise(self, code: str) -> Any:
        """Run code that sets `answer`, and return that, while another program may be printing.

        `run` would take stray output for flow control. This may run the code more than once.
        """
        command = f"{code}\nprint('<ictus %r ictus>' % (answer,))\x04".encode()
        printed = b""
        with _failures_explained():
            for _ in range(_NOISY_TRIES):
                for at in range(0, len(command), _CHUNK_BYTES):
                    self._port.write(command[at : at + _CHUNK_BYTES])
                    time.sleep(_CHUNK_SECONDS)
                printed = self._transport.read_until(1, b"\x04>", timeout_overall=_NOISY_SECONDS)
                if found := re.search(rb"<ictus (\[.*?\]) ictus>", printed):
                    with contextlib.suppress(SyntaxError, ValueError):
                        answer = ast.literal_eval(found[1].decode())
                        # `run` expects the prompt that has just been read.
                        self._port.write(b"\x01")
                        self._transport.read_until(1, b"exit\r\n", timeout_overall=_NOISY_SECONDS)
                        return answer
        last = printed.rstrip(b"\x04>\r\n").rpartition(b"\n")[2][-80:].decode(errors="replace")
        raise DeviceError(
            f"the board does not list its files, and last printed {last!r}. If a program on it "
            "keeps resetting it, remove that program"
        )

    def reset(self) -> None:
        """Reset the whole chip, which stops its watchdog and its radio. A USB port then goes."""
        with contextlib.suppress(OSError):  # It can go before the last byte is acknowledged.
            self._port.write(b"import machine; machine.reset()\x04")
            time.sleep(_CHUNK_SECONDS * 10)

    def restart(self) -> None:
        """Leave the REPL, and run main.py."""
        if self.restart_hard:
            self.reset()
            return
        with _failures_explained():
            self._transport.exit_raw_repl()
            self._port.write(b"\x04")
            self._transport.read_until(1, b"soft reboot", timeout_overall=10)

    def startup_error(self) -> str:
        """Run main.py, and return the end of the traceback that stops it, or "" if none does."""
        self.restart()
        with _failures_explained():
            printed = self._transport.read_until(1, b">>> ", timeout_overall=_BOOT_SECONDS)
        text = printed.decode(errors="replace")
        found = re.search(r'(File "[^\n]*?)\r?\n(?! )([^\r\n]+)', text)
        return f"{found[2]} ({found[1]})" if found else ""


@contextlib.contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect.
            yield
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        full = "ENOSPC" in cause or cause.endswith(" 28")
        remedy = "free some room on it" if full else "reset it, and try again"
        raise DeviceError(f"the board failed with {cause}; {remedy}") from error
    except (TransportError, OSError) as error:
        raise DeviceError(f"the board stopped answering ({error}); check the cable") from error


@contextlib.contextmanager
def open_repl(finder: PortFinder, coming_back: bool = False) -> Iterator[Repl]:
    """Stop what the board runs, and give its REPL. `coming_back` waits for a board's reset."""
    with _await_port(finder) if coming_back else finder.open() as port:
        repl = Repl(port)
        repl.enter()
        yield repl


def _await_port(finder: PortFinder) -> Any:
    until = time.monotonic() + _BOOT_SECONDS
    while time.monotonic() < until:
        with contextlib.suppress(PortUnavailableError):
            return finder.open()
        time.sleep(0.5)
    return finder.open()
