"""Counting each seizure once, however many alarms, marks and entries tell of it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from ictus.monitoring.diary.contents import Finding, Item
from ictus.monitoring.storing.seizure_times import ASSUMED_DELAY, Certainty

Value = TypeVar("Value")


def merged(items: Iterable[Item]) -> list[Item]:
    """The items in order of time, with the confirmed seizures that overlap made into one.

    An alarm that nobody has reviewed joins the seizure in which it sounded.
    """
    seizures: list[list[Item]] = []
    others, alarms, reached = list[Item](), list[Item](), float("-inf")
    for item in sorted(items, key=lambda item: item.covers):
        if item.time is not None and item.finding.is_seizure:
            if item.covers[0] >= reached:
                seizures.append([])
            seizures[-1].append(item)
            reached = max(reached, item.covers[1])
        else:
            is_open = item.time is not None and item.finding is Finding.UNREVIEWED
            (alarms if is_open else others).append(item)
    spans = [(parts[0].covers[0], max(part.covers[1] for part in parts)) for parts in seizures]
    for alarm in alarms:
        first, last = alarm.covers
        during = (
            parts for parts, (a, b) in zip(seizures, spans, strict=True) if a < last and first < b
        )
        if parts := next(during, None):
            parts.append(_as_seizure(alarm))
        else:
            others.append(alarm)
    result = [*map(_as_one, seizures), *others]
    return sorted(result, key=lambda item: (item.time is None, item.time or 0))


def _as_seizure(alarm: Item) -> Item:
    """What an alarm suggests of the times of the seizure in which it sounded."""
    return replace(
        alarm,
        time=(alarm.time or 0) - ASSUMED_DELAY,
        seconds=alarm.seconds and alarm.seconds + ASSUMED_DELAY,
        time_certainty=min(alarm.time_certainty, Certainty.ESTIMATED),
        length_certainty=min(alarm.length_certainty, Certainty.ESTIMATED),
    )


def _as_one(parts: Sequence[Item]) -> Item:
    """The times that are most certain count. Every note, kind and remark is kept."""
    if len(parts) == 1:
        return parts[0]
    with_alarm = [part for part in parts if part.finding is not Finding.MISSED]
    time_certainty = max(part.time_certainty for part in parts)
    time = min(part.time or 0 for part in parts if part.time_certainty == time_certainty)
    certainty = max(part.length_certainty for part in parts)
    timed = [part for part in parts if part.length_certainty == certainty]
    if certainty == Certainty.GIVEN and len(timed) == 1:
        seconds = timed[0].seconds or 0
    else:
        seconds = max((part.time or 0) + (part.seconds or 0) for part in timed) - time
    # One alarm's end says nothing of a seizure whose last alarm was not seen to end.
    is_open = certainty < Certainty.GIVEN and with_alarm and with_alarm[-1].seconds is None
    known = certainty and seconds > 0 and not is_open
    return replace(
        parts[0],
        time=time,
        finding=Finding.CAUGHT if with_alarm else Finding.MISSED,
        seconds=seconds if known else None,
        place=next((part.place for part in parts if part.place), ""),
        time_certainty=time_certainty,
        length_certainty=certainty if known else Certainty.UNKNOWN,
        remarks=_each_once(part.remarks for part in parts),
        notes=_each_once(part.notes for part in parts),
        seizure_types=_each_once(part.seizure_types for part in parts),
        event_ids=_each_once(part.event_ids for part in parts),
    )


def _each_once(groups: Iterable[Iterable[Value]]) -> tuple[Value, ...]:
    return tuple(dict.fromkeys(chain.from_iterable(groups)))
