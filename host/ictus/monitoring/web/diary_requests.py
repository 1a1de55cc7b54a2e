"""What the page asks of the diary: lists of entries, changes to them, and new ones.

Every refusal here is worded for a carer. Times of day are in the monitor's zone, as the page's are.
"""

import math
import time
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from ictus.errors import IctusError
from ictus.monitoring.diary.wording import length_words, moment_words
from ictus.monitoring.event import BY_CARER, REVIEWED_KINDS, LoggedEvent
from ictus.monitoring.storing.entries import Changed
from ictus.monitoring.storing.event_table import EDITABLE
from ictus.monitoring.storing.seizure_times import Certainty

LONGEST_NOTE, LONGEST_KIND = 5000, 80

_DAY = 24 * 3600
_SLACK_SECONDS = 60  # The present minute is not the future.
_YEARS = range(1990, 2200)
_MALFORMED = "that could not be understood; load the page again"
_TYPES: dict[str, tuple[type, ...]] = {
    "verdict": (bool, type(None)),
    "note": (str,),
    "seizure_type": (str,),
    "seizure_before": (int, float, type(None)),
    "seizure_length": (int, float, type(None)),
    "removed": (bool,),
}


def fields_of(sent: Mapping[str, Any], event: LoggedEvent) -> dict[str, Any]:
    """The fields that a request changes. `onset` is a time of day, or "" if it is not known."""
    fields = typed({name: value for name, value in sent.items() if name not in ("onset", "was")})
    if "onset" in sent:
        fields["seizure_before"] = (
            event.moment - moment_of(sent["onset"]) if sent["onset"] else None
        )
    own = event.source == BY_CARER
    if event.kind not in (*REVIEWED_KINDS, "note") or ("removed" in fields and not own):
        raise IctusError("this entry cannot be changed in that way")
    if event.kind == "note" and fields.keys() - {"note", "removed"}:
        raise IctusError("a note has only its words; add a seizure as an entry of its own")
    before = fields.get("seizure_before", event.seizure_before)
    if own and event.kind == "mark" and before is None:
        raise IctusError("a seizure that was added by hand needs its time")
    if not own and abs(before or 0) > _DAY:
        raise IctusError("that is more than a day from this event; add it as a seizure of its own")
    if fields.keys() & {"seizure_before", "seizure_length"}:
        length = fields.get("seizure_length", event.seizure_length)
        # Without an onset, nothing says when it ended.
        check_times(event.moment - (before or 0), length, onset_is_known=before is not None)
    return fields


def typed(fields: object) -> dict[str, Any]:
    """The editable fields as they were sent, if each has a value that it can hold."""
    if not isinstance(fields, dict) or any(
        type(value) not in _TYPES.get(name, ()) for name, value in fields.items()
    ):
        raise IctusError(_MALFORMED)
    numbers = (value for value in fields.values() if type(value) in (int, float))
    if not all(abs(number) < 1e10 for number in numbers):
        raise IctusError(_MALFORMED)
    for name, words, most in ("note", "note", LONGEST_NOTE), ("seizure_type", "kind", LONGEST_KIND):
        if len(fields.get(name, "")) > most:
            raise IctusError(f"the {words} has over {most:,} letters; shorten it")
    return fields


def new_entry(sent: Mapping[str, Any]) -> tuple[str, float, dict[str, Any]]:
    """The kind of event, the Unix time and the fields of a new seizure or note."""
    is_seizure = sent.get("entry") == "seizure"
    names = ("note", "seizure_type", "seizure_length") if is_seizure else ("note",)
    fields, onset = typed({n: sent[n] for n in names if n in sent}), moment_of(sent.get("onset"))
    check_times(onset, fields.get("seizure_length"))
    return "mark" if is_seizure else "note", onset, fields


def moment_of(text: object) -> float:
    """The Unix time of a local date and time. Of an hour that comes twice, the first is taken."""
    try:
        local = datetime.fromisoformat(str(text))
        moment = local.timestamp() if local.year in _YEARS and "T" in str(text) else math.nan
        skipped = not local.tzinfo and datetime.fromtimestamp(moment) != local
    except (ValueError, OverflowError, OSError):
        raise IctusError("give the day and the time, and check the year") from None
    if skipped:
        raise IctusError("there was no such time, because the clocks went forward")
    return moment


def check_times(onset: float, length: float | None, onset_is_known: bool = True) -> None:
    if length is not None and not 1 <= length <= _DAY:
        raise IctusError("the length must be from one second to one day; leave it empty if unknown")
    now = time.time() + _SLACK_SECONDS
    if onset > now:
        raise IctusError(f"{moment_words(onset)} is in the future; check the day and the time")
    if onset_is_known and onset + (length or 0) > now:
        raise IctusError("it would end in the future; check the time and the length")


def preview(onset: float, length: float | None, is_seizure: bool = True) -> str:
    """The times as they would be saved."""
    if not is_seizure:
        return f"At {moment_words(onset)}."
    if length is None:
        return f"Began {moment_words(onset)}. Length unknown."
    end = datetime.fromtimestamp(onset + length)
    lasted = length_words(length, Certainty.GIVEN)
    return f"Began {moment_words(onset)}, lasted {lasted}, and ended at {end:%H:%M:%S}."


def confirmation(changed: Changed) -> dict[str, object]:
    """The answer to a change: what was saved, and the request that takes it back."""
    old, new = changed.old, changed.new
    names = [name for name in EDITABLE if getattr(old, name) != getattr(new, name)]
    verdicts = {True: "a seizure", False: "not a seizure", None: "not reviewed"}
    words = {
        "verdict": verdicts[new.verdict],
        "note": "the note" if new.note else "no note",
        "seizure_type": "the kind" if new.seizure_type else "no kind",
        "seizure_before": "no time" if new.seizure_before is None else "when it began",
        "seizure_length": "no length" if new.seizure_length is None else "its length",
    }
    if "removed" in names:
        reply = "Removed from the diary." if new.removed else "Added to the diary."
    else:
        reply = (
            f"Saved: {', '.join(words[name] for name in names)}." if names else "Nothing to save."
        )
    undo = {name: getattr(old, name) for name in names}
    was = {name: getattr(new, name) for name in names}
    return {"reply": reply, "id": new.id, "undo": undo | {"was": was} if names else None}


def nights_of(query: Mapping[str, str]) -> tuple[date, date]:
    """The first and last night that a request asks for."""
    try:
        since, until = (date.fromisoformat(query.get(name, "")) for name in ("since", "until"))
    except ValueError:
        raise IctusError("give the first day and the last") from None
    if not (since.year in _YEARS and until.year in _YEARS and since <= until):
        raise IctusError("the first day must not come after the last; check both")
    return since, until
