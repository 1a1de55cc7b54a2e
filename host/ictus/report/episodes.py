"""Alarms and marked seizures in one list, and which of them get a close-up."""

from collections.abc import Sequence
from enum import Enum
from itertools import zip_longest
from typing import NamedTuple

from ictus.recordings import Mark

MAX_CLOSE_UPS = 12

Span = tuple[float, float]


class Kind(Enum):
    """The kinds of episode, in the order in which they deserve a look."""

    MISSED = "Marked seizure with no alarm"
    UNMARKED = "Alarm outside any marked seizure"
    CAUGHT = "Alarm in a marked seizure"
    FALSE = "False alarm, by the carer's review"
    UNREVIEWED = "Alarm, not reviewed"
    ALARM = "Alarm"  # The recording has no marked seizure to compare it with.
    PEAK = "Highest score"


class Episode(NamedTuple):
    onset: float
    end: float
    kind: Kind
    delay: float | None = None  # From the marked onset. Negative if the alarm was already on.


def list_episodes(alarms: Sequence[Span], seizures: Sequence[Span]) -> list[Episode]:
    """An alarm counts for a seizure only if it sounds during it: there is no tolerance."""
    episodes = []
    for alarm in alarms:
        if seizure := next((seizure for seizure in seizures if _overlap(alarm, seizure)), None):
            episodes.append(Episode(*alarm, Kind.CAUGHT, alarm[0] - seizure[0]))
        else:
            episodes.append(Episode(*alarm, Kind.UNMARKED if seizures else Kind.ALARM))
    for seizure in seizures:
        if not any(_overlap(alarm, seizure) for alarm in alarms):
            episodes.append(Episode(*seizure, Kind.MISSED))
    return sorted(episodes, key=lambda episode: episode.onset)


def with_verdicts(episodes: Sequence[Episode], marks: Sequence[Mark]) -> list[Episode]:
    """Name each alarm outside a seizure by the carer's review, where the marks hold one."""
    kinds = {"false_alarm": Kind.FALSE, "unreviewed_alarm": Kind.UNREVIEWED}
    reviews = [((a, a + seconds), kinds[text]) for a, seconds, text in marks if text in kinds]
    result = []
    for episode in episodes:
        verdicts = [kind for span, kind in reviews if _overlap(episode[:2], span)]
        is_open = episode.kind in (Kind.ALARM, Kind.UNMARKED)
        result.append(episode._replace(kind=verdicts[0]) if verdicts and is_open else episode)
    return result


def choose_close_ups(episodes: Sequence[Episode]) -> list[Episode]:
    """Take from each kind in turn, so that a flood of one kind hides no other."""
    by_kind = ([episode for episode in episodes if episode.kind is kind] for kind in Kind)
    in_turn = [episode for group in zip_longest(*by_kind) for episode in group if episode]
    return sorted(in_turn[:MAX_CLOSE_UPS], key=lambda episode: episode.onset)


def _overlap(alarm: Span, seizure: Span) -> bool:
    return alarm[0] <= seizure[1] and alarm[1] > seizure[0]
