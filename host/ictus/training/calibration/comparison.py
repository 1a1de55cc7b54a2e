"""Whether an adapted model does better than the one it came from, on the wearer's own EEG."""

import logging
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ictus.model import Model
from ictus.support.progress import in_parallel
from ictus.training.calibration import strict_count
from ictus.training.data.filtered import Filtered

logger = logging.getLogger(__name__)

_NOTICEABLY_LATER = 2.0  # Seconds.


class Record(NamedTuple):
    delays: dict[tuple[int, float], float]  # Of each seizure caught, by its clip and onset.
    false_alarms: int

    def describe(self, seizures: int) -> str:
        delay = f" after a median of {median(self.delays.values()):.1f} s" if self.delays else ""
        caught = f"{len(self.delays)} of {seizures} seizures caught{delay}"
        return f"{caught}; false alarms: {self.false_alarms}"


def compare(old: Model, new: Model, sources: Sequence[Filtered], jobs: int) -> list[str]:
    """Logs both models' counts, and returns the ways in which the new one is worse."""
    before, after = _record("old", old, sources, jobs), _record("new", new, sources, jobs)
    seizures = sum(len(source.clip.seizures) for source in sources)
    logger.info("before adapting: %s", before.describe(seizures))
    logger.info("after adapting:  %s", after.describe(seizures))
    logger.info("the new model has learnt from these recordings, so they flatter it")
    both = before.delays.keys() & after.delays.keys()
    later = median(after.delays[key] - before.delays[key] for key in both) if both else 0
    lost, added = len(before.delays) - len(both), after.false_alarms - before.false_alarms
    worse = [
        *[f"it misses {lost} of the seizures that the old one caught"] * (lost > 0),
        *[f"it raises more false alarms: {after.false_alarms} against {before.false_alarms}"]
        * (added > 0),
        *[f"its alarms come {later:.1f} s later"] * (later > _NOTICEABLY_LATER),
    ]
    if worse:
        logger.warning(
            "the adapted model is worse on these recordings: %s; check the marks, or keep the old "
            "model",
            ", and ".join(worse),
        )
    return worse


def _record(name: str, model: Model, sources: Sequence[Filtered], jobs: int) -> Record:
    tasks = [(model, index, source) for index, source in enumerate(sources)]
    parts = in_parallel(f"running the {name} model", _record_of_clip, tasks, jobs)
    delays = {key: delay for part in parts for key, delay in part.delays.items()}
    return Record(delays, sum(part.false_alarms for part in parts))


def _record_of_clip(model: Model, index: int, source: Filtered) -> Record:
    clip = source.clip
    alarms = strict_count.alarm_spans(clip, source.windows(model), model)
    delays = {(index, onset): d for onset, d in strict_count.delays(clip, alarms).items()}
    return Record(delays, strict_count.false_alarms(clip, alarms))
