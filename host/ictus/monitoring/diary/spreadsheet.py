"""The diary as CSV: a row for each item, and then one for each night."""

from datetime import UTC, datetime

from ictus.monitoring.diary.contents import Diary, Item, night_of
from ictus.monitoring.times import listed_time
from ictus.support.spreadsheets import csv_text

_COLUMNS = (
    *("night", "entry", "seizures", "time", "time_is", "seconds", "length_is", "kind", "note"),
    *("remarks", "hours_watched", "hours_not_watched", "ids", "recording", "simulated"),
)


def diary_csv(diary: Diary) -> str:
    """The diary as CSV.

    It begins with a byte order mark, without which Excel misreads any letter beyond ASCII.
    """
    rows = [_row(item) for item in diary.items]
    for night in diary.nights():
        hours = {"hours_watched": night.watched, "hours_not_watched": night.unwatched}
        rows.append(
            {"night": night.date, "entry": "Night"}
            | {name: round(seconds / 3600, 2) for name, seconds in hours.items()}
        )
    filled = (row | {"simulated": diary.simulated} for row in rows)
    return "\ufeff" + csv_text([_COLUMNS, *(map(row.get, _COLUMNS) for row in filled)])


def _row(item: Item) -> dict[str, object]:
    return {
        "night": item.time and night_of(item.time),
        "entry": item.finding.value,
        "seizures": int(item.finding.is_seizure),
        "time": item.time and listed_time(datetime.fromtimestamp(item.time, UTC)),
        "time_is": item.time_certainty.name.lower() if item.time else "unknown",
        "seconds": None if item.seconds is None else round(item.seconds),
        "length_is": item.length_certainty.name.lower() if item.finding.is_seizure else None,
        "kind": _as_text("; ".join(item.seizure_types)),
        "note": _as_text("\n".join(item.notes)),
        "remarks": "; ".join(item.remarks),
        "ids": " ".join(map(str, item.event_ids)),
        "recording": item.place,
    }


def _as_text(text: str) -> str:
    """A spreadsheet would turn a note such as 1/2 or 0.50 into a date or another number."""
    return f"'{text}" if text.lstrip()[:1].isdigit() and len(text.split()) == 1 else text
