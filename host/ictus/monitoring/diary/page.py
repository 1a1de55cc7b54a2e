"""The diary as one HTML page, with the summary first. A month prints on two or three sheets."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from ictus.monitoring.diary import charts
from ictus.monitoring.diary.contents import Diary, Finding, Item
from ictus.monitoring.diary.wording import length_words, moment_words, time_words
from ictus.monitoring.storing.coverage import Coverage
from ictus.monitoring.storing.seizure_times import Certainty
from ictus.monitoring.times import spoken_length
from ictus.support.html.frame import document, long_table, note, tile
from ictus.support.html.markup import Html, join, table, tag

_DAY = 24 * 3600
_LISTED_GAP_SECONDS = 60
_SHORTEST_RATED_SECONDS = 3600
_CAUSES = {
    Coverage.WARMING_UP: "The detector was warming up",
    Coverage.NO_SIGNAL: "No usable signal",
    Coverage.NO_LINK: "The wearable was off or out of reach",
    Coverage.SUSPENDED: "The computer was asleep",
    None: "No monitor was running",
}
_KEYS = {
    "watched": "watched",
    "gap": "monitor on, but not watching",
    "caught": "seizure",
    "missed": "seizure with no alarm",
    "false": "false alarm",
    "unreviewed": "not reviewed",
}


def render_diary(diary: Diary) -> str:
    """The page. It has no script and loads nothing."""
    seizures = [item for item in diary.items if item.finding.is_seizure]
    others = [item for item in diary.items if not item.finding.is_seizure]
    parts = _summary(diary, seizures), _nights(diary), _seizures(seizures), _others(others)
    return document(diary.name, [tag("div", *parts, _gaps(diary), class_="diary")])


def _summary(diary: Diary, seizures: Sequence[Item]) -> Html:
    totals = diary.seconds()
    watched = totals.pop(Coverage.WATCHED, 0)
    count, missed = len(seizures), diary.count(Finding.MISSED)
    false, alarms = diary.count(Finding.FALSE), diary.count(Finding.UNREVIEWED)
    unreviewed = alarms + diary.count(Finding.MARK)
    if watched < _SHORTEST_RATED_SECONDS:
        rate = tile(str(false), "false alarms; too little time for a daily rate")
    else:
        figures = dict.fromkeys(f"{n * _DAY / watched:.1f}" for n in (false, false + alarms))
        rate = tile(" to ".join(figures), f"false alarms a day (24 h watched); {false} in all")
    tiles = [
        tile(str(count), f"seizure{'s' * (count != 1)}, {missed} with no alarm", count),
        tile(str(unreviewed), "not reviewed, and not counted as seizures", unreviewed),
        tile(spoken_length(watched), "watched"),
        tile(spoken_length(totals.total()), "not watched, daytime included"),
        rate,
    ]
    return tag(
        "header",
        tag("h1", f"Seizure diary: {diary.wearer or diary.name}"),
        note(*_sources(diary)),
        tag("div", *tiles, class_="tiles"),
        *(tag("p", warning, class_="banner") for warning in _warnings(diary, watched)),
        *[_lengths_and_hours(seizures)] * bool(seizures),
    )


def _sources(diary: Diary) -> list[str]:
    timeline, strangers = diary.timeline(), [name or "no name" for name in diary.strangers]
    period = timeline and f"{moment_words(timeline[0][0])} to {moment_words(timeline[-1][1])}. "
    found_later = f"The alarms of {diary.detected_files} recording(s) were found later, by "
    return [
        period or "",
        f"{found_later}{diary.model}. " * bool(diary.detected_files),
        f"The database also has another wearable's entries, under {', '.join(strangers)}. "
        "They are not in this diary." * bool(strangers),
    ]


def _warnings(diary: Diary, watched: float) -> list[str]:
    return [
        *["This EEG is SIMULATED, and no patient's."] * diary.simulated,
        *["Nothing was watched in this time."] * (not watched),
        *(f"Left out: {reason}" for reason in diary.left_out),
    ]


def _lengths_and_hours(seizures: Sequence[Item]) -> Html:
    lengths = [item.seconds for item in seizures if item.seconds is not None]
    certainties = Counter(item.length_certainty for item in seizures)
    words = "No seizure's length is known."
    if lengths:
        shortest, middle, longest = (spoken_length(pick(lengths)) for pick in (min, median, max))
        words = (
            f"Lengths: median {middle}, from {shortest} to {longest}. "
            f"{certainties[Certainty.ESTIMATED]} estimated from the alarm, and "
            f"{certainties[Certainty.UNKNOWN]} unknown."
        )
    kinds = Counter(kind for item in seizures for kind in item.seizure_types)
    by_kind = ", ".join(f"{count} × {kind}" for kind, count in kinds.most_common())
    return tag(
        "section",
        tag("h2", "Seizures by hour"),
        charts.by_hour(seizures),
        note(words, f" Kinds: {by_kind}." * bool(kinds)),
    )


def _nights(diary: Diary) -> Html:
    if not (nights := diary.nights()):
        return Html()
    keys = (tag("span", text, class_=f"key {name}") for name, text in _KEYS.items())
    rows = charts.night_rows(nights, fold_empty=diary.period is None)
    return tag("section", tag("h2", "Nights, from noon to noon"), *rows, note(*keys))


def _seizures(seizures: Sequence[Item]) -> Html:
    rows = [
        [
            time_words(item.time, item.time_certainty),
            length_words(item.seconds, item.length_certainty),
            "; ".join(item.seizure_types),
            "no alarm" if item.finding is Finding.MISSED else "alarm",
            _details(item),
        ]
        for item in seizures
    ]
    listed = table(["Began", "Length", "Kind", "Alarm", "Notes"], rows) if rows else Html()
    caveat = note("A seizure that raised no alarm is here only if someone marked or added it.")
    return tag(
        "section", tag("h2", "Seizures" if rows else "No seizure was confirmed"), listed, caveat
    )


def _others(items: Sequence[Item]) -> Html:
    """The entries that are not seizures.

    On paper, false alarms with no note are only counted: no doctor needs their times.
    """

    def listed(chosen: Sequence[Item]) -> Html:
        rows = [
            [time_words(item.time, item.time_certainty), item.finding.value, _details(item)]
            for item in chosen
        ]
        return table(["Time", "Entry", "Notes"], rows)

    bare = [item for item in items if item.finding is Finding.FALSE and not item.notes]
    rest = [item for item in items if item.finding is not Finding.FALSE or item.notes]
    sections = [tag("section", tag("h2", "Notes, and what is not reviewed"), listed(rest))] * bool(
        rest
    )
    sections += [tag("section", tag("h2", "False alarms"), listed(bare), class_="screen")] * bool(
        bare
    )
    return join(sections)


def _details(item: Item) -> Html:
    ids = ", ".join(map(str, item.event_ids))
    where = "; ".join(filter(None, (ids and f"event {ids}", item.place)))
    return join(
        [
            *(tag("p", text, class_="own", dir="auto") for text in item.notes),
            *[tag("p", "; ".join(item.remarks), class_="note")] * bool(item.remarks),
            *[tag("p", where, class_="note screen")] * bool(where),
        ]
    )


def _gaps(diary: Diary) -> Html:
    totals = diary.seconds()
    causes = [f"{words}: {spoken_length(totals[s])}." for s, words in _CAUSES.items() if totals[s]]
    rows = [
        [moment_words(start), spoken_length(end - start), _CAUSES[state]]
        for start, end, state in diary.timeline()
        if state not in (Coverage.WATCHED, None) and end - start >= _LISTED_GAP_SECONDS
    ]
    parts = [note(" ".join(causes) or "There was no gap.")]
    if rows:
        gaps = (
            tag("summary", "Each gap of a minute or more"),
            long_table(["From", "Length", "Why"], rows),
        )
        parts.append(tag("details", *gaps, class_="screen"))
    if diary.undated:
        length = spoken_length(diary.undated.total())
        parts.append(note(f"{length} of EEG has no usable date, and is in the totals only."))
    return tag("section", tag("h2", "Time not watched"), *parts)
