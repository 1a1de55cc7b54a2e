"""Times and lengths as people read them."""

from datetime import date, datetime

from ictus.recordings import Recording

# EDF keeps local time with no offset. This annotation settles the hour that occurs twice.
SECOND_PASS_NOTE = "begun after the clocks went back"
_WITHHELD_DATE = date(1985, 1, 1)  # As EDF+ writes it.


def listed_time(moment: datetime) -> str:
    """Local time with its offset, which tells the two sides of a clock change apart."""
    return moment.astimezone().isoformat(" ", "seconds")


def spoken_length(seconds: float) -> str:
    """Such as 45 s, 5 min 20 s or 2 h 10 min."""
    minutes, rest = divmod(round(seconds), 60)
    larger = ((minutes // 60, "h"), (minutes % 60, "min"))
    parts = larger if minutes >= 60 else ((minutes, "min"), (rest, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def start_of(recording: Recording) -> datetime | None:
    """When a recording began. A time with no zone is taken to be in this computer's."""
    if not recording.start:
        return None
    second_pass = any(mark.text == SECOND_PASS_NOTE for mark in recording.marks)
    try:
        return recording.start.replace(fold=int(second_pass)).astimezone()
    except (OSError, OverflowError, ValueError):  # An anonymised date that the system cannot place.
        return None


def has_withheld_date(recording: Recording) -> bool:
    """Whether its start has a true time of day at most."""
    return bool(recording.start and recording.start.date() == _WITHHELD_DATE)
