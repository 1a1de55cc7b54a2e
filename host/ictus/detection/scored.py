"""A recording with the detector's score and state for each of its windows."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus.core.features import FEATURE_ONE, Input
from ictus.core.samples import Floats
from ictus.core.states import (
    HOP_SECONDS,
    LOGIT_ONE,
    Quality,
    State,
    Windows,
    applies,
    describe_quality,
    window_times,
)
from ictus.core.steps import Steps
from ictus.detection.alarms import Alarm, alarms_in, runs, span_of
from ictus.model import AnyModel, PaperModel
from ictus.recordings import Recording, format_events

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class ScoredRecording:
    """What a model made of a recording, on the host or on a device."""

    recording: Recording
    model: AnyModel
    windows: Windows
    pooled: NDArray[np.int16] | None = None
    steps: Steps | None = None  # What a paper's system measured, in place of `pooled`.

    @property
    def times(self) -> Floats:
        return window_times(len(self.windows))

    @property
    def scores(self) -> Floats:
        """Smoothed logits. The alarm starts at `threshold`."""
        return np.asarray(self.windows["score"] / LOGIT_ONE)

    @property
    def threshold(self) -> float:
        return self.model.alarm.threshold / LOGIT_ONE

    @property
    def states(self) -> NDArray[np.uint8]:
        return self.windows["state"].astype(np.uint8)

    @property
    def quality(self) -> NDArray[np.uint8]:
        """`Quality` flags as [windows, channels]."""
        return self.windows["quality"][:, : len(self.recording.used)].astype(np.uint8)

    @property
    def features(self) -> dict[Input, Floats]:
        """Each input of the network, in log2 units for most; NaN where no channel counted."""
        if self.pooled is None or isinstance(self.model, PaperModel):
            return {}
        values = np.where(self.applies(State.WARMUP)[:, None], np.nan, self.pooled / FEATURE_ONE)
        return dict(zip(self.model.inputs, values.T, strict=True))

    def applies(self, state: State) -> NDArray[np.bool_]:
        """Where a state applies, even if a higher one hides it."""
        return applies(self.windows, state)

    def spans(self, state: State) -> list[tuple[float, float]]:
        """The start and end, in seconds, of each period in which a state applies."""
        return [span_of(*run, self.recording.seconds) for run in runs(self.applies(state))]

    @property
    def alarms(self) -> list[Alarm]:
        return alarms_in(self.windows, self.model, self.recording.used, self.recording.seconds)

    def events_tsv(self) -> str:
        return format_events(self.alarms, self.recording.seconds, self.recording.start)

    def warn_of_blind_spots(self) -> None:
        """An events file cannot say that the detector was unable to look, so say it here."""
        name, warm_up = self.recording.path.name, (self.model.warmup + 2) * HOP_SECONDS
        for label, flags in zip(self.recording.used, self.quality.T, strict=True):
            if faulty := np.count_nonzero(flags & Quality.FAULTS):
                causes = describe_quality(int(np.bitwise_or.reduce(flags)))
                seconds = faulty * HOP_SECONDS
                logger.warning("%s: FAULT on %s for %.0f s (%s)", name, label, seconds, causes)
        if self.applies(State.WARMUP).all():
            logger.warning(
                "%s: nothing was scored; the detector needs %.0f s of good signal to warm up",
                name,
                warm_up,
            )
        elif any(onset < warm_up for onset, _ in self.recording.seizures):
            logger.warning("%s: a marked seizure begins in the %.0f s of warm-up", name, warm_up)
