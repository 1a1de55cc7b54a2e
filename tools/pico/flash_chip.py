"""The Pico's flash: its file system, and the time that writing to it takes."""

from pathlib import PurePosixPath
from typing import Any

from littlefs import LittleFS
from rp2040py.boards import FlashLayout
from rp2040py.peripherals import ssi

from ictus.device import bundle

_PAGE_BYTES = 256
_DISK_VERSION = 0x00020000  # Every MicroPython reads this one.


class FlashChip:
    """While it is busy no instruction runs and no interrupt is served, and the sensor goes on."""

    def __init__(self, mcu: Any, layout: FlashLayout) -> None:
        self._mcu, self._layout = mcu, layout
        size = layout.fs_blockcount * layout.fs_blocksize
        self._file_system = slice(layout.fs_start, layout.fs_start + size)
        self.erase_seconds, self.program_seconds = 0.045, 0.0004
        self.erases: list[float] = []  # When each began.
        self._chip = next(p for p in mcu.peripherals.values() if isinstance(p, ssi.RPSSI))
        self._apply = self._chip._apply_command
        self._chip._apply_command = self._on_command  # type: ignore[method-assign]

    def format(self, files: bundle.Files) -> None:
        volume = self._volume(_DISK_VERSION)
        volume.format()
        volume.mount()
        for name, content in files.items():
            if "/" in name:
                volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
            with volume.open(name, "wb") as file:
                file.write(content)
        self._mcu.flash[self._file_system] = bytes(volume.context.buffer)

    def used_bytes(self) -> int:
        return int(self._mounted().used_block_count) * self._layout.fs_blocksize

    def read(self, name: str) -> bytes:
        volume = self._mounted()  # An open file does not keep its volume alive.
        with volume.open(name, "rb") as file:
            return bytes(file.read())

    def _mounted(self) -> Any:
        volume = self._volume()
        volume.context.buffer[:] = self._mcu.flash[self._file_system]
        volume.mount()
        return volume

    def _volume(self, disk_version: int = 0) -> Any:
        return LittleFS(
            block_size=self._layout.fs_blocksize,
            block_count=self._layout.fs_blockcount,
            prog_size=_PAGE_BYTES,
            disk_version=disk_version,
            mount=False,
        )

    def _on_command(self) -> None:
        opcode = self._chip._tx_buffer[0] if self._chip._tx_buffer else None
        self._apply()
        if opcode in (ssi.CMD_SECTOR_ERASE, ssi.CMD_BLOCK_ERASE):
            self.erases.append(self._mcu.clock.nanos / 1e9)
            self._mcu.clock.tick(1e9 * self.erase_seconds)
        elif opcode == ssi.CMD_PAGE_PROGRAM:
            self._mcu.clock.tick(1e9 * self.program_seconds)
