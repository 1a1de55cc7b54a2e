"""A BrainFlow board as something that the monitor can watch."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MISSING, Counts
from ictus.device import Device
from ictus.errors import BusyError, DeviceError, IctusError
from ictus.live.headsets.catalogue import Board, checked_options, find_board
from ictus.live.headsets.driver import Driver
from ictus.live.headsets.stream import HeadsetStream, StoppedError
from ictus.live.hosted.board import FolderBusyError, HostedBoard
from ictus.model import AnyModel, for_recording, load_model
from ictus.recordings import Channel, Recording
from ictus.recordings.channels.labels import electrodes as electrodes_in
from ictus.recordings.recording import Labels
from ictus.recordings.source import Piece, Source
from ictus.support.paths import home

_UNUSED = ("", "-")
_LOOK_SECONDS = 0.1
_GAP_ECHO_SECONDS = 2.0  # The longest that a gap takes to pass through the resampler.


class Headset:
    """A BrainFlow headset, which `Monitor` takes in place of a wearable's port.

    `board` is BrainFlow's name for the headset, such as cyton.
    `port` is its serial port, and `options` are other fields of BrainFlowInputParams.
    `electrodes` names what is on each input, with "" or "-" for an unused one, and `channels`
    chooses among them as for a recording. Each `wearer` has an event log of their own.
    """

    seconds = math.inf

    def __init__(
        self,
        board: str,
        port: str | None = None,
        *,
        electrodes: Labels = None,
        channels: Labels = None,
        model: AnyModel | None = None,
        options: Mapping[str, str | int] | None = None,
        wearer: str = "",
    ) -> None:
        self._board = find_board(board)
        wanted = checked_options({**(options or {}), **({"serial_port": port} if port else {})})
        self._open_driver = lambda: Driver(self._board, wanted)
        self._stream: HeadsetStream | None = None
        self.name = self._board.name + (f" on {port}" if port else "")
        self.simulated = self._board.name == "synthetic"
        self.electrodes = _electrodes_by_input(self._board, electrodes)
        signals = tuple(Channel(name, self._board.rate, "uV") for name in self.electrodes.values())
        source = Source(signals, math.inf, self._read, has_extras=False)
        self._recording = Recording(Path(self._board.name), source, (), (), channels, None)
        self._recording.counts()  # It refuses channels that the detector cannot take.
        self.channels = self._recording.used
        self._model = for_recording(model or load_model(), self.channels, self.name)
        # The log holds an unanswered alarm, so it must not change with the name of the port.
        whose = hashlib.sha256(wearer.strip().encode(errors="replace")).hexdigest()[:12]
        self._folder = home() / "headsets" / f"{self._board.name}-{whose}"
        self._stack = ExitStack()
        self._hosted: HostedBoard | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()
        self._hosted = self._stream = None

    @property
    def trouble(self) -> str | None:
        """Why a headset that was working gives no EEG now."""
        if self._stream and self._stream.started and (cause := self._stream.trouble):
            return f"the headset is being opened again: {cause}"
        return None

    def open(self) -> None:
        """Wait for the first samples."""
        self._await_samples(math.inf)

    def connect(self, patience: float) -> Device:
        device = self._await_samples(patience).connect(patience)
        device.description = replace(device.description, sensor=self._board.name)
        return device

    def close(self) -> None:
        """Detection goes on between connections, until the `with` block ends."""

    def _await_samples(self, seconds: float) -> HostedBoard:
        hosted, stream = self._hosted, self._stream
        if not (hosted and stream):
            hosted, stream = self._start()
        # In short waits, since Ctrl-C cannot end a long one on Windows.
        while seconds > 0 and not stream.tried.wait(_LOOK_SECONDS):
            seconds -= _LOOK_SECONDS
        if not stream.started:
            cause = stream.trouble or "it is still being opened"
            raise DeviceError(f"no EEG comes from {self.name}: {cause}")
        return hosted

    def _start(self) -> tuple[HostedBoard, HeadsetStream]:
        self._stream = stream = HeadsetStream(self._board, self._open_driver)
        try:
            hosted = HostedBoard(
                self._counts(stream),
                self.channels,
                live=True,
                model=self._model,
                flash=self._folder,
            )
        except FolderBusyError:
            raise BusyError(
                f"another monitor watches a {self._board.name}; stop it, or give each a --wearer"
            ) from None
        self._hosted = self._stack.enter_context(hosted)
        self._stack.callback(stream.stop.set)
        return hosted, stream

    def _read(self, indices: Sequence[int]) -> Iterator[Piece]:
        if not self._stream:
            return iter(())  # A recording looks at its samples as it is made, to check their unit.
        inputs = list(self.electrodes)
        return self._stream.pieces([inputs[index] - 1 for index in indices])

    def _counts(self, stream: HeadsetStream) -> Iterator[Counts]:
        at_rail = FULL_SCALE if self._board.limit else LEAD_OFF
        with suppress(StoppedError):
            for block in self._recording.counts():
                if stream.seconds_since_gap > _GAP_ECHO_SECONDS:
                    # The packets came, so it is an electrode at its rail that left a channel empty.
                    block = np.where(block == MISSING, at_rail, block)
                yield block


def _electrodes_by_input(board: Board, given: Labels) -> dict[int, str]:
    """Inputs count from 1."""
    if given is None:
        return dict(enumerate(board.electrodes, 1))
    names = [name.strip() for name in (given.split(",") if isinstance(given, str) else given)]
    numbered = [re.fullmatch(r"(\d+)\s*=\s*(.+)", name) for name in names]
    if any(numbered) and not all(numbered):
        raise IctusError("--electrodes numbers only some inputs; write F7,T7 or 1=F7,2=T7")
    pairs = [(int(match[1]), match[2]) for match in numbered if match] or enumerate(names, 1)
    chosen: dict[int, str] = {}
    for number, name in pairs:
        if name in _UNUSED:
            continue
        if not 1 <= number <= len(board.electrodes):
            raise IctusError(
                f"--electrodes puts {name} on input {number}, and {board.name} has inputs 1 to "
                f"{len(board.electrodes)}"
            )
        if number in chosen or electrodes_in(name) in map(electrodes_in, chosen.values()):
            raise IctusError(f"--electrodes gives {name} or its input twice; give each once")
        chosen[number] = name
    if not chosen:
        raise IctusError("--electrodes names no electrode; write them in order, such as F7,T7,P7")
    return chosen
