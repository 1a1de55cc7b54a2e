"""Powers the simulated board: main.py from its flash, then the REPL, and again after a reset."""

import gc
import io
import sys

from ictus_simulator import clock, machine
from ictus_simulator.ads1299 import FakeADS1299, Violation
from ictus_simulator.amplifier import FakeAmplifier
from ictus_simulator.console import Console, UsbInput
from ictus_simulator.repl import Repl
from ictus_simulator.usb import Outage, UsbOutput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LONGEST_STEP_US = 100_000  # A host that cannot keep up makes time run slow, not samples go.
# Time stands still once such a sensor has played its EEG.
_holding: "list[machine.FakeSensor]" = []


class _Stream:
    buffer: object = None


class _BoardSys:
    """The `sys` that the firmware imports: the board's platform and console, and the real rest."""

    stdin, stdout = _Stream(), _Stream()

    def __getattr__(self, name: str) -> object:
        return machine.board.platform if name == "platform" else getattr(sys, name)


class _Pace:
    """Makes simulated time follow real time, `percent` / 100 times as fast."""

    def __init__(self, console: Console, percent: int) -> None:
        self._console, self._percent, self._last = console, percent, console.microseconds()

    def __call__(self, asked_us: int) -> int:
        if machine.board.usb:
            machine.board.usb.drain()
        if _holding and _holding[0].finished:
            self._console.wait(10)
            return 0
        if not self._percent:
            self._console.wait(0)
            return asked_us
        self._console.wait(max(1, asked_us // (10 * self._percent)))
        now = self._console.microseconds()
        passed, self._last = (now - self._last) & 0x3FFFFFFF, now
        return min(min(passed, _LONGEST_STEP_US) // 100 * self._percent, _LONGEST_STEP_US)


def install() -> None:
    """Put the simulated modules where the firmware will import them."""
    sys.modules["machine"] = machine
    sys.modules["time"] = clock
    sys.modules["sys"] = _BoardSys()  # type: ignore[assignment]


def attach_console(reader: object, usb: UsbOutput) -> None:
    machine.board.usb = _BoardSys.stdout.buffer = usb
    _BoardSys.stdin.buffer = reader


def configure(console: Console, arguments: "list[str]") -> "list[str]":
    """Acts on `--nrf52840` and `--outage=STATE,AFTER_BYTES,SECONDS`, and returns the rest."""
    usb = UsbOutput(console.deliver)
    attach_console(UsbInput(console, usb), usb)
    for argument in arguments:
        if argument == "--nrf52840":
            machine.board.become_nrf52840()
        elif argument.startswith("--outage="):
            state, after_bytes, seconds = argument.partition("=")[2].split(",")
            outage = Outage(usb, state, int(after_bytes), int(seconds))
            clock.state.listeners.append(outage.each_sample)
    return [argument for argument in arguments if not argument.startswith("--")]


def attach_sensor(
    source: "Callable[[bytearray], object]", select: int, ready: int, wired_negatives: int = 0
) -> FakeADS1299:
    chip = FakeADS1299(source, wired_negatives=wired_negatives)
    machine.board.attach(chip, select, ready)
    return chip


def attach_amplifier(
    source: "Callable[[bytearray], object]", first_input: int, second_input: int, pace: int
) -> FakeAmplifier:
    amplifier = FakeAmplifier(source, [first_input, second_input])
    machine.board.attach_amplifier(amplifier, pace)
    return amplifier


def attach_named(source: "Callable[[bytearray], object]", words: "list[str]") -> None:
    """Attach the sensor that the command line names.

    `words` are a sensor's name, the three numbers of its function above, and perhaps `hold`.
    """
    attachers: dict[str, Callable[..., machine.FakeSensor]] = {
        "ads1299": attach_sensor,
        "analog": attach_amplifier,
    }
    sensor = attachers[words[0]](source, int(words[1]), int(words[2]), int(words[3]))
    _holding[:] = [sensor] if "hold" in words else []


def run_main() -> str:
    """Run main.py, and return the traceback of the error that stops it, if one does."""
    try:
        with open("main.py") as file:
            source = file.read()
    except OSError:
        return ""
    report = io.StringIO()
    try:
        exec(source, {"__name__": "__main__"})
    except (Exception, Violation) as error:
        sys.print_exception(error)
        sys.print_exception(error, report)
        if isinstance(error, Violation):
            machine.board.restart()  # Stop the watchdog, whose reset could hide it from a test.
    return str(report.getvalue())


def power_on(console: Console, speed_percent: int) -> None:
    """A speed of 0 is as fast as possible."""
    console.write(b"ready\n")
    clock.state.pace = _Pace(console, speed_percent)
    path = list(sys.path)
    while True:
        sys.path[:] = path  # As on a board, what main.py adds lasts until the next reset.
        try:
            install()
            console.write(run_main().encode())
            sys.modules["sys"] = sys  # Flashing asks what the REPL really runs on.
            clock.state.pace = _Pace(console, 100)  # Whoever is at the REPL lives in real time.
            Repl(console).serve()
            machine.board.timer = None
        except machine.Reset:
            machine.board.restart()
        clock.state.pace = _Pace(console, speed_percent)
        for name in list(sys.modules):
            if name.startswith("ictus_firmware") or name == "ictus_settings":
                del sys.modules[name]
        gc.collect()
