"""The detector on live samples, at any rate and in blocks of any size."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import SAMPLE_RATE, Floats
from ictus.core.states import HOP_SAMPLES, WINDOW, Quality, State, Windows, describe_quality
from ictus.detection.alarms import Alarm, alarms_in
from ictus.errors import IctusError
from ictus.model import AnyModel, for_recording, with_sensitivity
from ictus.model.loading import as_model
from ictus.pipeline import Pipeline
from ictus.recordings.arrays import as_samples, label_list
from ictus.recordings.live_counts import LiveCounts

logger = logging.getLogger(__name__)


class Detector:
    """Finds seizures in samples as they arrive. The alarms do not depend on how they are cut.

    Args:
        rate: Samples a second.
        channels: The amplifier's channels, as labels or as a count. From labels, the detector
            chooses and derives its own as it does for a file.
        unit: That of the samples: V, mV, uV or nV.
        model: A model or its file. The default is the shipped one.
        sensitivity: From 1, with the fewest false alarms, to 5, with the most catches.
        samples_first: Whether blocks are [samples, channels], as LSL gives them, and not
            [channels, samples]. The default is to tell from their shape.
    """

    def __init__(
        self,
        rate: float,
        channels: int | str | Sequence[str],
        *,
        unit: str = "uV",
        model: AnyModel | str | Path | None = None,
        sensitivity: int | None = None,
        samples_first: bool | None = None,
    ) -> None:
        self._labels, self._rate = label_list(channels), rate
        self._counts = LiveCounts(rate, self._labels, unit)
        self.used: tuple[str, ...] = self._counts.used
        self.model = with_sensitivity(as_model(model), sensitivity)
        self._pipeline = Pipeline(
            for_recording(self.model, self.used, "the stream"), len(self.used)
        )
        self._samples_first = samples_first
        self._waiting: list[Floats] = []
        self._pushed = self._scored = 0  # In samples.
        self._hops = 0
        self._windows = bytearray()

    def __repr__(self) -> str:
        return f"<Detector of {', '.join(self.used)}: {self.state.name} at {self.seconds:.1f} s>"

    def push(self, microvolts: ArrayLike) -> list[Alarm]:
        """Take the next samples, and return the alarms that they raise.

        NaN and masked samples are gaps. A new alarm's duration is still growing: `alarms` has the
        final one. A fault is logged as a warning when it begins, and `faults` has it while it
        lasts.
        """
        block = self._as_block(microvolts)
        self._waiting.append(block)
        self._pushed += block.shape[1]
        if self._pushed < self._end_of_hop():
            return []
        waiting, raised = np.concatenate(self._waiting, axis=1), 0
        # Samples go on in the same blocks, one for each window, however they arrived.
        while (end := self._end_of_hop()) <= self._pushed:
            hop, waiting = np.split(waiting, [end - self._scored], axis=1)
            self._scored, self._hops = end, self._hops + 1
            raised += sum(map(self._add, self._pipeline.push(self._counts.convert(hop))))
        self._waiting = [waiting.copy()]
        return self.alarms[-raised:] if raised else []

    @property
    def alarms(self) -> list[Alarm]:
        """Every alarm so far, in seconds from the first sample."""
        windows = np.frombuffer(bytes(self._windows), WINDOW)
        return alarms_in(windows, self.model, self.used, self.seconds)

    @property
    def seconds(self) -> float:
        """How much has been pushed."""
        return self._pushed / self._rate

    @property
    def state(self) -> State:
        """The state of the latest window: WARMUP, OK, WARNING, FAULT or ALARM."""
        return State(int(self._latest()["state"][0])) if self._windows else State.WARMUP

    @property
    def faults(self) -> dict[str, str]:
        """The cause of each faulty channel, such as "flat". A seizure there can be missed."""
        flags = self._latest()["quality"][0] if self._windows else ()
        found = zip(self.used, map(int, flags), strict=False)
        return {label: describe_quality(flag) for label, flag in found if flag & Quality.FAULTS}

    def _latest(self) -> Windows:
        return np.frombuffer(bytes(self._windows[-WINDOW.itemsize :]), WINDOW)

    def _end_of_hop(self) -> int:
        return math.ceil((self._hops + 1) * HOP_SAMPLES * self._rate / SAMPLE_RATE)

    def _add(self, window: np.void) -> bool:
        """Keep a window, and say whether it raises an alarm."""
        was_alarm, faults = self.state is State.ALARM, self.faults
        self._windows += window.tobytes()
        for label, cause in self.faults.items():
            if label not in faults:
                logger.warning("FAULT on %s at %.0f s: %s", label, self._scored / self._rate, cause)
        return self.state is State.ALARM and not was_alarm

    def _as_block(self, microvolts: ArrayLike) -> Floats:
        """The samples as [channels, samples]. A flat list is one channel's, or one instant's."""
        block, count = as_samples(microvolts), len(self._labels)
        if not block.size or (block.ndim < 2 and count in (1, block.size)):
            return block.reshape(count, -1)
        if self._samples_first is None and block.shape == (count, count) != (1, 1):
            logger.warning(
                "a square block is taken as [channels, samples]; if not, pass `samples_first=True`"
            )
        elif self._samples_first is None and block.ndim == 2 and block.shape.count(count) == 1:
            self._samples_first = len(block) != count
        block = block.T if self._samples_first else block
        if block.ndim != 2 or len(block) != count:
            layout = f"[samples, {count}]" if self._samples_first else f"[{count}, samples]"
            raise IctusError(f"a block of shape {np.shape(microvolts)} does not fit; give {layout}")
        return block
