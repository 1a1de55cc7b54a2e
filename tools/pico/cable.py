"""The USB cable, the host's end of it, and the ways in which they fail."""

import errno
from collections.abc import Callable
from typing import Any, Self

from rp2040py.peripherals import usb

from ictus.device.connection.ports import PortAbsentError

_DATA_ENDPOINT = 2
_IN_CONTROL = usb.EP0_IN_BUFFER_CONTROL + 8 * _DATA_ENDPOINT
_PACKET_NANOS = 100_000
_HOST_BUFFER_BYTES = 4096  # Linux keeps this much for a program that is not reading.

# rp2040py 0.3.6 does not let the firmware clear this bit, so its interrupt would never end.
usb.SIE_WRITECLEAR_MASK |= usb.SIE_SUSPENDED


class Cable:
    """rp2040py's own host enumerates the board. This moves the console's data, in packets that take
    time and that wait while the host is away or its buffer is full."""

    def __init__(self, cdc: Any, vbus: Any = None) -> None:
        """Make a cable that is not plugged in yet.

        `vbus` is the pin, if any, that shows the cable's power.
        """
        self._cdc, self._usb, self.vbus = cdc, cdc.usb, vbus
        self.plugged = self.ready = self._asleep = False
        self.received, self._unsent = bytearray(), bytearray()
        self._in_packet: int | None = None  # The buffer control word of one that waits.
        self._out_room = self.resets = 0
        self._transfer = self._usb.rp2040.clock.create_alarm(self._move_packets)
        self._start_transfer, self._usb.dpram_updated = self._usb.dpram_updated, self._on_dpram
        self._read_control, self._usb.on_endpoint_read = self._usb.on_endpoint_read, self._on_read
        self._forget_device, self._usb.on_reset = self._usb.on_reset, self._on_reset
        self._usb.on_usb_enabled = self._enumerate
        cdc.on_serial_data = lambda data: self.received.extend(data)
        cdc.on_device_connected = lambda: setattr(self, "ready", True)

    def plug_in(self) -> None:
        """The port is `ready` some 20 ms later. Let a blank board boot first: one that is entered
        through its REPL sooner can stop sending."""
        self._connect(True)
        self._asleep = False
        self._enumerate()

    def pull(self) -> None:
        """MicroPython's console cannot tell this from a host that sleeps: DTR stays set."""
        self.sleep()
        self._connect(False)
        self.ready = False

    def sleep(self) -> None:
        self._asleep = True
        self._raise(usb.SIE_SUSPENDED)

    def wake(self) -> None:
        self._asleep = False
        self._raise(usb.SIE_RESUME)
        self._schedule()

    def lose_device(self) -> None:
        """The board has been reset, so a port that is open is dead for good."""
        self.resets += 1
        self._on_reset()

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._schedule()

    def take(self, count: int) -> bytes:
        data = bytes(self.received[:count])
        del self.received[:count]
        self._schedule()
        return data

    def _connect(self, plugged: bool) -> None:
        self.plugged = plugged
        if self.vbus:
            self.vbus.set_input_value(plugged)

    def _enumerate(self) -> None:
        if self.plugged:
            self._on_reset()
            self._usb.reset_device()

    def _on_reset(self) -> None:
        self._forget_device()
        self.ready, self._in_packet, self._out_room = False, None, 0
        self.received.clear()
        self._unsent.clear()

    def _raise(self, status: int) -> None:
        self._usb._sie_status |= status
        self._usb._sie_status_updated()

    def _on_dpram(self, offset: int, value: int) -> None:
        if offset == _IN_CONTROL and value & usb.USB_BUF_CTRL_AVAILABLE:
            self._in_packet = value
            self._schedule()
        else:
            self._start_transfer(offset, value)

    def _on_read(self, endpoint: int, room: int) -> None:
        if endpoint == _DATA_ENDPOINT:
            self._out_room = room
            self._schedule()
        else:
            self._read_control(endpoint, room)

    def _schedule(self) -> None:
        self._transfer.schedule(_PACKET_NANOS)

    def _move_packets(self) -> None:
        if self._asleep or not self.ready:
            return
        if self._in_packet is not None and len(self.received) < _HOST_BUFFER_BYTES:
            packet, self._in_packet = self._in_packet, None
            self._start_transfer(_IN_CONTROL, packet)
        if self._out_room and self._unsent:
            room, self._out_room = self._out_room, 0
            self._usb.endpoint_read_done(_DATA_ENDPOINT, self._unsent[:room])
            del self._unsent[:room]


class SerialPort:
    """As much of a pyserial port as Ictus and mpremote use. Waiting for data runs the board."""

    def __init__(self, cable: Cable, run: Callable[[float, Callable[[], object]], None]) -> None:
        self._cable, self._run, self.timeout = cable, run, 0.02
        if cable.plugged:
            run(2, lambda: cable.ready)
        if not cable.ready:
            raise PortAbsentError("the emulated Pico has no port")
        self._resets = cable.resets

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """DTR is left set, which is the harder case for the board."""

    @property
    def in_waiting(self) -> int:
        return len(self._plugged().received)

    def inWaiting(self) -> int:
        return self.in_waiting

    def read(self, count: int) -> bytes:
        self._run(self.timeout, lambda: len(self._cable.received) >= count)
        return self._plugged().take(count)

    def write(self, data: bytes) -> int:
        self._plugged().send(data)
        return len(data)

    def _plugged(self) -> Cable:
        if not self._cable.ready or self._cable.resets != self._resets:
            raise OSError(errno.EIO, "the device is gone")
        return self._cable
