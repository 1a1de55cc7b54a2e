"""A wearable that connects over Wi-Fi."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from ictus.device import Device, Listener, SimulatedWifi, Simulator, load_pairing
from ictus.device.simulation.simulator import has_pty
from ictus.device.wireless.address import parse_address
from ictus.device.wireless.pairing import Pairing
from ictus.errors import IctusError
from ictus.recordings import Recording
from ictus.support.paths import home

logger = logging.getLogger(__name__)

_ACCEPT_SECONDS = 1.0  # The monitor cannot stop while it waits.
_PATIENCE_SECONDS = 10.0  # Connecting again over a slow network takes longer than waiting.


class RadioSource:
    """A `DeviceSource` that listens at ADDRESS[:PORT], up to the end of a `with` block.

    The wearable is the one of the file `pairing`, or else the one that has `key`.
    """

    def __init__(
        self, address: str, pairing: str | Path | None = None, key: bytes | None = None
    ) -> None:
        host, port = parse_address(address, "--listen")
        self._address, self._pairing, self._key = address, pairing, key
        self._listener: Listener | None = None
        self._device: Device | None = None
        self.name, self.seconds = f"wifi://{host}:{port}", math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._listener:
            self._listener.close()

    def listener(self) -> Listener:
        if not self._listener:
            self._listener = Listener(self._address, self._read_key())
            logger.info("listening for the wearable at %s:%d", *self._listener.address)
        return self._listener

    def open(self) -> None:
        self.listener()

    def connect(self, patience: float) -> Device:
        listener = self.listener()
        with suppress(IctusError):  # The key that was read before is better than none.
            listener.key = self._read_key()  # Flashing may have changed it.
        self._device = listener.accept(_ACCEPT_SECONDS, max(patience, _PATIENCE_SECONDS))
        return self._device

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            device.close()

    def _read_key(self) -> bytes:
        return self._key or load_pairing(self._pairing).key


@contextmanager
def listening(
    address: str, pairing: str | Path | None, simulated: bool, play: Recording | None, speed: float
) -> Iterator[RadioSource]:
    """What --listen stands for. A simulated wearable gets a key of its own for this one run."""
    if not simulated:
        with RadioSource(address, pairing) as source:
            yield source
        return
    from ictus.recordings.synthetic import generated_recording

    if parse_address(address, "--listen")[0] != "127.0.0.1":
        raise IctusError("sim reaches only this computer; pass --listen 127.0.0.1")
    if not has_pty():
        raise IctusError("sim has no radio on this system; leave out --listen")
    recording, key = play or generated_recording(), Pairing.new("").key
    with RadioSource(address, key=key) as source:
        source.name, source.seconds = "sim", recording.seconds
        wifi = SimulatedWifi(source.listener().address[1], key)
        eeg, labels, flash = recording.counts(), recording.used, home() / "sim"
        with Simulator(flash=flash, eeg=eeg, labels=labels, speed=speed, hold=True, wifi=wifi):
            yield source
