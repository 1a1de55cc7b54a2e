"""The simulated `machine` module, and the board behind it."""

from micropython import heap_lock, heap_unlock

from ictus_simulator import clock
from ictus_simulator.ads1299 import FakeADS1299, Violation
from ictus_simulator.amplifier import FakeAmplifier
from ictus_simulator.usb import UsbOutput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class FakeSensor(Protocol):
        """Plays a recording, one frame in the ADS1299's layout for each sample."""

        finished: bool  # The recording has ended.
        on_ready: "Callable[[], None] | None"  # Set by the board. Calling it raises the interrupt.

        def each_sample(self) -> None:
            """Called every 4 ms."""


HARD_RESET = 0  # Only the nRF port gives it.
PWRON_RESET = 1
WDT_RESET = 3
_CONSOLE_ENDPOINT = 0x50100090
_RADIO_CLOCK_CONTROL = 0x400140EC
_CLOCK_ENABLES = 0x400080A0
_SET_BITS, _CLEAR_BITS = 2, 3
_FULL_HERTZ = 125_000_000
_RADIO_LED = 25  # A Pico W's own LED shows where a Pico's does.
_PLAIN_GPIO, _PIO = 5, 7


class Reset(BaseException):
    """Unwinds the firmware, as a reset does."""


class Board:
    """What is wired to the pins, and what a person would see and hear."""

    def __init__(self) -> None:
        self.levels = [-1] * 64  # -1 floats.
        self.tones = [0] * 64
        self.tone_clocks = [0] * 64  # The clock for which each tone's divider was worked out.
        self.battery_u16 = 26000  # 3.9 V through a divider of 3.
        self.radio_busy = False  # A Pico W's radio has the battery's pin.
        self.radio_led_ms = 0  # How long its chip takes to change the LED.
        self.cause = PWRON_RESET
        self.platform = "rp2"
        self.usb: UsbOutput | None = None
        self.interrupts_on = True
        self.sensor: FakeSensor | None = None
        # The same sensor, if it is of this kind. The buses below look here.
        self.chip: FakeADS1299 | None = None
        self.amplifier: FakeAmplifier | None = None
        self.chip_select = self.chip_ready = -1
        self.restart()
        clock.state.listeners.append(self._each_sample)

    def restart(self) -> None:
        self.handlers: dict[int, tuple[Callable[[Pin], None], Pin]] = {}
        self.watchdog_ms = self.fed_at = 0
        self.timer: Timer | None = None
        self._edge_waiting = False
        self.hertz = _FULL_HERTZ
        self.stopped_clocks = [0, 0, 0, 0]  # The bits that are clear in each register of enables.
        if self.usb:
            self.usb.reset()

    def become_nrf52840(self) -> None:
        self.platform, self.cause = "nrf", HARD_RESET

    def wire(self, sensor: "FakeSensor", ready: int) -> None:
        """Let a sensor play, and raise its interrupts on the pin `ready`."""
        self.sensor, self.chip_ready, sensor.on_ready = sensor, ready, self._on_ready

    def attach(self, chip: FakeADS1299, select: int, ready: int) -> None:
        self.wire(chip, ready)
        self.chip, self.chip_select = chip, select

    def attach_amplifier(self, amplifier: FakeAmplifier, pace: int) -> None:
        self.wire(amplifier, pace)
        self.amplifier, amplifier.on_ready = amplifier, self._pace

    def allow_interrupts(self, on: bool) -> None:
        """While they are off, as in a flash erase, one edge is remembered."""
        self.interrupts_on = on
        if on and self._edge_waiting:
            self._on_ready()

    def _on_ready(self) -> None:
        self._edge_waiting = not self.interrupts_on
        if self.interrupts_on and self.chip_ready in self.handlers:
            handler, pin = self.handlers[self.chip_ready]
            heap_lock()  # A hard interrupt may not allocate.
            try:
                handler(pin)
            finally:
                heap_unlock()

    def _pace(self) -> None:
        """The falling edge of a PWM that paces an amplifier's sampling."""
        pin = self.chip_ready
        if pin in self.handlers and self.levels[pin] == 1:
            if self.tones[pin] != 250 or self.tone_clocks[pin] != self.hertz:
                raise Violation("the pace is not 250 Hz at this clock")
            self._on_ready()

    def _each_sample(self) -> None:
        if self.sensor:
            self.sensor.each_sample()
        if self.timer:
            self.timer.poll()
        if self.watchdog_ms and clock.ticks_diff(clock.ticks_ms(), self.fed_at) > self.watchdog_ms:
            reset()


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 1, 4

    def __init__(self, name: "int | str", mode: int = IN, pull: int = 0, value: int = -1) -> None:
        self._on_radio = name == "LED"
        self.number, self._idle = _RADIO_LED if self._on_radio else int(name), pull
        if value >= 0:
            self._drive(value)

    def init(self, mode: int) -> None:
        self._idle = 0

    def value(self, level: int = -1) -> int:
        if level >= 0:
            self._drive(level)
        return self._idle if board.levels[self.number] < 0 else board.levels[self.number]

    def __call__(self, level: int) -> None:
        self._drive(level)

    def on(self) -> None:
        self._drive(1)

    def off(self) -> None:
        self._drive(0)

    def irq(
        self, handler: "Callable[[Pin], None] | None", trigger: int = 0, hard: bool = False
    ) -> None:
        if handler is None:
            if not board.handlers.pop(self.number, None):
                raise Violation(
                    "the nRF port writes out of bounds if there is no handler to remove"
                )
        elif hard and board.platform == "nrf":
            raise TypeError("extra keyword arguments given")  # Its handlers are all hard.
        elif (hard or board.platform == "nrf") and trigger == Pin.IRQ_FALLING:
            board.handlers[self.number] = handler, self
        else:
            raise Violation("DRDY needs a hard interrupt on its falling edge")

    def _drive(self, level: int) -> None:
        if self._on_radio:
            clock.sleep_us(1000 * board.radio_led_ms)
        board.levels[self.number] = 1 if level else 0
        if board.chip and self.number == board.chip_select:
            board.chip.select(level)


class SPI:
    def __init__(self, bus: int, baudrate: int, polarity: int, phase: int, **pins: Pin) -> None:
        if board.chip and ((polarity, phase) != (0, 1) or baudrate > 4_000_000):
            raise Violation("the ADS1299 needs SPI mode 1, at 4 MHz or less")

    def write(self, sent: bytearray) -> None:
        if board.chip:
            board.chip.exchange(sent)

    def write_readinto(self, sent: bytearray, received: bytearray) -> None:
        received[-1] = board.chip.exchange(sent) if board.chip else 0

    def readinto(self, received: bytearray) -> None:
        if board.chip:
            board.chip.read_frame(received)


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        self._number = pin.number
        self.freq(freq)
        self.duty_u16(duty_u16)

    def freq(self, hertz: int) -> None:
        board.tones[self._number], board.tone_clocks[self._number] = hertz, board.hertz

    def duty_u16(self, duty: int) -> None:
        board.levels[self._number] = 1 if duty else 0


class ADC:
    def __init__(self, pin: "Pin | int") -> None:
        self._number = pin.number if isinstance(pin, Pin) else -1

    def read_u16(self) -> int:
        if board.amplifier and self._number in board.amplifier.pins:
            code = board.amplifier.code(self._number)
            return code << 4 | code >> 8  # As MicroPython widens it.
        return 0 if board.radio_busy else board.battery_u16


class WDT:
    def __init__(self, timeout: int) -> None:
        board.watchdog_ms = timeout
        self.feed()

    def feed(self) -> None:
        board.fed_at = clock.ticks_ms()


class Timer:
    def __init__(self, number: int, period: int, callback: "Callable[[Timer], None]") -> None:
        self._period, self._callback, self._last = period, callback, clock.ticks_ms()
        board.timer = self

    def poll(self) -> None:
        if clock.ticks_diff(clock.ticks_ms(), self._last) >= self._period:
            self._last = clock.ticks_ms()
            self._callback(self)


class _Memory:
    def __getitem__(self, address: int) -> int:
        if address == _RADIO_CLOCK_CONTROL:
            return _PIO if board.radio_busy else _PLAIN_GPIO
        if address != _CONSOLE_ENDPOINT or board.platform != "rp2" or not board.usb:
            raise Violation("this address is not simulated")
        return board.usb.endpoint()

    def __setitem__(self, address: int, bits: int) -> None:
        action, register = divmod(address - _CLOCK_ENABLES, 0x1000)
        if action not in (_SET_BITS, _CLEAR_BITS) or register not in (0, 4, 8, 12):
            raise Violation("this address is not simulated")
        others = board.stopped_clocks[register // 4] & ~bits
        board.stopped_clocks[register // 4] = others | (bits if action == _CLEAR_BITS else 0)


def freq(hertz: int = 0) -> int:
    if hertz and board.interrupts_on and board.handlers:
        raise Violation("an interrupt could read SPI while its clock is stopped")
    board.hertz = hertz or board.hertz
    return board.hertz


def disable_irq() -> bool:
    before = board.interrupts_on
    board.allow_interrupts(False)
    return before


def enable_irq(before: bool) -> None:
    board.allow_interrupts(before)


def reset() -> None:
    board.cause = WDT_RESET  # An RP2040 resets itself through its watchdog.
    board.restart()
    raise Reset


def unique_id() -> bytes:
    return b"simulated"


def reset_cause() -> int:
    return board.cause


board = Board()
mem16 = mem32 = _Memory()
