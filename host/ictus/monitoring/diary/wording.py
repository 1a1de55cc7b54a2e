"""A diary's times and lengths in words, each saying so if it is estimated or unknown."""

from datetime import date, datetime

from ictus.monitoring.storing.seizure_times import Certainty
from ictus.monitoring.times import spoken_length

_HOUR = 3600


def day_words(day: date) -> str:
    return f"{day:%a %d %b %Y}"


def moment_words(moment: float) -> str:
    """Such as "Mon 01 Jun 2026 22:00:40". Near a change of the clocks, the offset follows."""
    before, local, after = (
        datetime.fromtimestamp(moment + step).astimezone() for step in (-_HOUR, 0, _HOUR)
    )
    offset = local.isoformat(timespec="seconds")[19:] * (before.utcoffset() != after.utcoffset())
    return f"{day_words(local)} {local:%H:%M:%S}{offset}"


def time_words(moment: float | None, certainty: Certainty) -> str:
    if moment is None:
        return "No date"
    forms = {
        Certainty.GIVEN: "{}",
        Certainty.ESTIMATED: "{} (estimated)",
        Certainty.UNKNOWN: "Unknown, before {}",  # That is when it was collected.
    }
    return forms[certainty].format(moment_words(moment))


def length_words(seconds: float | None, certainty: Certainty) -> str:
    if seconds is None or not certainty:
        return "unknown"
    return spoken_length(seconds) + " (estimated)" * (certainty == Certainty.ESTIMATED)
