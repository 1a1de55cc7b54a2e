"""Fetches the EEG that a wearable has kept, a little at a time, so that no request waits long."""

import logging

from ictus.device import Device
from ictus.device.connection.short_eeg import KeptPiece
from ictus.errors import DeviceError
from ictus.monitoring.storing.kept_eeg import Collected
from ictus_firmware.protocol import KEPT_PIECES

logger = logging.getLogger(__name__)


class KeptCollector:
    """Fetches the EEG that the wearable has kept, a part at a time.

    `known` has the log and the number of each piece that need not be fetched. It is None until the
    database has been read.
    """

    def __init__(self) -> None:
        self.known: set[tuple[str, int]] | None = None
        self._partial: tuple[tuple[str, int], bytes] = ("", 0), b""

    def missing(self, log: str, newest: int) -> tuple[str, int] | None:
        """The piece to fetch next: the one that is begun, or else the newest."""
        if self.known is None or not log:
            return None
        held = [(log, number) for number in range(newest, max(newest - KEPT_PIECES, 0), -1)]
        lacking = [piece for piece in held if piece not in self.known]
        return self._partial[0] if self._partial[0] in lacking else next(iter(lacking), None)

    def fetch_some(self, device: Device, piece: tuple[str, int]) -> Collected | None:
        """Returns the piece once it is whole."""
        data = self._partial[1] if self._partial[0] == piece else b""
        part, ended = device.kept_eeg(piece[1], len(data))
        self._partial = piece, data + part
        if not ended or self.known is None:
            return None
        self.known.add(piece)
        try:
            KeptPiece.parse(data + part)
        except DeviceError as error:
            if data + part:  # Otherwise it was removed to make room, or lost in a power cut.
                logger.warning("%s", error)
            return None
        return Collected(*piece, device.description.channels, data + part)
