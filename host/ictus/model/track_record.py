"""The held-out scores of a model that follows one of the five papers, and a warning if poor.

Training stores the scores in the model file's notes. Training and flashing both report them.
"""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

from ictus.model.loading import AnyModel
from ictus.model.paper import PaperModel

logger = logging.getLogger(__name__)

# A model is poor if it fails any of these.
_LEAST_CAUGHT = 0.5
_MOST_FALSE_A_DAY = 12
# The share of time in ALARM or WARNING. Without it, one endless false alarm would score well.
_MOST_TIME_SOUNDING = 0.05
_TAIL_SECONDS = 30  # An alarm may outlast its seizure by this long, and that time is not counted.


class TrackRecord(NamedTuple):
    method: str  # How the EEG was held out, and not the paper's method.
    seizures: int
    caught: int
    false_alarms: int
    seizure_free_hours: float
    time_in_alarm: float
    time_in_warning: float

    @property
    def false_a_day(self) -> float:
        return 24 * self.false_alarms / self.seizure_free_hours

    @property
    def is_poor(self) -> bool:
        tails = self.caught * _TAIL_SECONDS / 3600 / self.seizure_free_hours
        return (
            self.caught < _LEAST_CAUGHT * self.seizures
            or self.false_a_day > _MOST_FALSE_A_DAY
            or max(self.time_in_alarm - tails, 0) + self.time_in_warning > _MOST_TIME_SOUNDING
        )

    def describe(self) -> str:
        warning = f" and WARNING for {self.time_in_warning:.0%}" * (self.time_in_warning > 0)
        return (
            f"it caught {self.caught} of {self.seizures} seizures, and in "
            f"{self.seizure_free_hours:.2f} h without one it raised {self.false_a_day:.1f} false "
            f"alarms a day and was in ALARM for {self.time_in_alarm:.0%}{warning} of the time"
        )


def held_out_note(how: str, overall: Mapping[str, Any]) -> dict[str, Any]:
    """What the notes keep of an evaluation's overall figures."""
    names = (*TrackRecord._fields[1:], "median_delay")
    kept = {name: overall[name] and round(overall[name], 4) for name in names}
    return {"method": how} | kept


def track_record(model: PaperModel) -> TrackRecord | None:
    """A model's held-out figures, or None if its notes, which anyone can write, lack them."""
    note = model.notes.get("held_out")
    if not isinstance(note, dict):
        return None
    figures: list[Any] = [note.get(name) for name in TrackRecord._fields[1:]]
    if not all(isinstance(f, int | float) and 0 <= f < 1e12 for f in figures):
        return None
    record = TrackRecord(str(note.get("method")), *figures)
    return record if record.seizure_free_hours else None


def report_track_record(model: AnyModel) -> None:
    """Warn of a model that learnt from simulated EEG, and log a paper's system's held-out figures.
    If those are poor or unknown, that is a warning too."""
    advice = "use it for study, and not to watch over anyone"
    if model.notes.get("simulated"):
        logger.warning("this model learnt from simulated EEG; %s", advice)
    if not isinstance(model, PaperModel):
        return
    record, subject = track_record(model), f"this {model.method} model"
    if record is None:
        logger.warning("%s was never scored on held-out EEG; %s", subject, advice)
        return
    figures = f"on held-out EEG ({record.method}): {record.describe()}"
    if record.is_poor:
        logger.warning("%s scored poorly %s; %s", subject, figures, advice)
    elif not record.seizures:
        logger.warning("%s was never tried on a seizure %s; %s", subject, figures, advice)
    else:
        logger.info("%s was scored %s", subject, figures)
