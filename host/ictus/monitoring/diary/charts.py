"""The diary's charts as HTML. They are text and boxes, with no picture, so they fit any width."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from ictus.monitoring.diary.contents import Item, Night, noon_of
from ictus.monitoring.diary.wording import day_words
from ictus.monitoring.storing.coverage import Coverage
from ictus.monitoring.storing.seizure_times import Certainty
from ictus.monitoring.times import spoken_length
from ictus.support.html.markup import Html, tag

_DAY = 24 * 3600
_SHORTEST_DRAWN_SECONDS = 60
_HOURS = [hour % 24 for hour in range(12, 36)]


def by_hour(seizures: Sequence[Item]) -> Html:
    """A column for each hour from noon to noon. A seizure of unknown time is in none."""
    times = (item.time for item in seizures if item.time_certainty != Certainty.UNKNOWN)
    counts = Counter(datetime.fromtimestamp(time).hour for time in times if time is not None)
    most = max(counts.values(), default=1)
    columns = (
        tag(
            "div",
            tag("b", str(counts[hour] or "")),
            tag("i", style=f"height:{36 * counts[hour] / most:.0f}px"),
            tag("span", f"{hour:02d}"),
        )
        for hour in _HOURS
    )
    return tag("div", *columns, class_="hours")


def night_rows(nights: Sequence[Night], fold_empty: bool) -> Iterator[Html]:
    """A heading, and a row for each night. With `fold_empty`, a run of empty ones shares a row."""
    scale = [_box("hour", n / 24, text=f"{_HOURS[n]:02d}") for n in range(3, 24, 3)]
    yield _row("Night of", "Seizures", "Watched", "Not watched", scale, "night heading")
    for is_empty, group in itertools.groupby(nights, lambda night: fold_empty and night.is_empty):
        run = list(group)
        if is_empty:
            days = " to ".join(dict.fromkeys(day_words(n.date) for n in (run[0], run[-1])))
            yield tag("div", tag("strong", days), " Not watched", class_="night")
        else:
            yield from map(_night_row, run)


def _night_row(night: Night) -> Html:
    first, last = noon_of(night.date), noon_of(night.date, 1)
    boxes = [
        _box(css_class, (start - first) / (last - first), (end - start) / (last - first))
        for css_class, start, end in _bars(night)
    ]
    for item in night.items:
        at = ((item.time or first) - first) / (last - first)
        boxes.append(_box(f"pin {item.finding.name.lower()}", at))
    seizures = sum(item.finding.is_seizure for item in night.items)
    day = day_words(night.date) + " (the clocks changed)" * (last - first != _DAY)
    hours = (spoken_length(s) if round(s) else "none" for s in (night.watched, night.unwatched))
    watched, unwatched = hours
    return _row(
        day, str(seizures), watched, unwatched, boxes, "night" + " notable" * bool(seizures)
    )


def _row(day: str, count: str, watched: str, unwatched: str, boxes: list[Html], name: str) -> Html:
    cells = tag("strong", day), " ", tag("b", count), " ", tag("span", watched), " "
    strip = tag("div", *boxes, class_="strip")
    return tag("div", *cells, tag("span", unwatched), strip, class_=name)


def _bars(night: Night) -> Iterator[tuple[str, float, float]]:
    """Each bar's CSS class, start and end. Gaps too short to draw are drawn once they add up."""
    for _, group in itertools.groupby(night.timeline, lambda period: period[2] is not None):
        starts, ends, states = zip(*group, strict=True)  # Of one unbroken run of a monitor.
        if Coverage.WATCHED in states:
            yield "watched", starts[0], ends[-1]
    undrawn = 0.0
    for start, end, state in night.timeline:
        undrawn += 0 if state in (None, Coverage.WATCHED) else end - start
        if undrawn >= _SHORTEST_DRAWN_SECONDS:
            yield "gap", start, start + undrawn
            undrawn = 0.0


def _box(name: str, left: float, width: float = 0, text: str = "") -> Html:
    style = f"left:{100 * left:.2f}%" + f";width:{100 * width:.2f}%" * bool(width)
    return tag("i", text, class_=name, style=style)
