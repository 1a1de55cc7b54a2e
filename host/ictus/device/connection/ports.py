"""Finding and opening serial ports."""

import errno
from typing import Any

from ictus.errors import BusyError, DeviceError

BAUD_RATE = 115_200
SIMULATED = ("sim", "qemu")

# Raspberry Pi, MicroPython, Nordic, Adafruit, Seeed and Arduino.
_VENDORS = (0x2E8A, 0xF055, 0x1915, 0x239A, 0x2886, 0x2341)


class PortUnavailableError(DeviceError):
    """The port is absent, busy or forbidden."""


class PortAbsentError(PortUnavailableError):
    """There is no such port, or no board."""


class PortBusyError(PortUnavailableError, BusyError):
    """Another program has the port open."""


_ERRORS = {errno.ENOENT: PortAbsentError, errno.EBUSY: PortBusyError, errno.EAGAIN: PortBusyError}


def _pyserial() -> Any:
    """Imported late: it needs termios or Windows, and most of Ictus needs no port."""
    try:
        import serial.tools.list_ports
    except ImportError as error:
        raise DeviceError(f"this Python cannot use serial ports ({error}); try another") from error
    return serial


def _attached_ports(include_links: bool = False) -> list[Any]:
    return list(_pyserial().tools.list_ports.comports(include_links))


def find_board() -> str:
    """The one attached board."""
    boards = sorted(port.device for port in _attached_ports() if port.vid in _VENDORS)
    if len(boards) == 1:
        return str(boards[0])
    if boards:
        raise DeviceError(f"{len(boards)} boards are attached ({', '.join(boards)}); pass --port")
    raise PortAbsentError("no board is attached; plug one in, or pass --port (try sim)")


class PortFinder:
    """Opens one board again and again, though a reset can bring it back under another name."""

    def __init__(self, name: str | None) -> None:
        self.name = name or find_board()
        numbers = {port.device: port.serial_number for port in _attached_ports(True)}
        self._serial_number = numbers.get(self.name)

    def open(self) -> Any:
        if self._serial_number:
            same = [p.device for p in _attached_ports() if p.serial_number == self._serial_number]
            if not same:
                raise PortUnavailableError(
                    f"the board with the serial number {self._serial_number} is gone; plug it in"
                )
            self.name = self.name if self.name in same else same[0]
        return open_port(self.name)


def open_port(name: str) -> Any:
    """A serial device or a pyserial URL, held exclusively."""
    serial = _pyserial()
    try:
        return serial.serial_for_url(name, BAUD_RATE, timeout=0.02, write_timeout=3, exclusive=True)
    except ValueError as error:
        raise DeviceError(
            f"cannot open {name}: {error}; give a device, a URL, sim or qemu"
        ) from error
    except OSError as error:
        remedies = {
            errno.ENOENT: "it does not exist; plug the board in, or check --port",
            errno.EACCES: "permission denied; join the dialout group "
            "(sudo usermod -aG dialout $USER) and log in again",
            errno.EBUSY: "it is busy; close the other program that has it open",
            errno.EAGAIN: "it is busy; close the other monitor or terminal that has it open",
        }
        remedy = remedies.get(error.errno or 0, f"{error}; check --port")
        kind = _ERRORS.get(error.errno or 0, PortUnavailableError)
        raise kind(f"cannot open {name}: {remedy}") from error
