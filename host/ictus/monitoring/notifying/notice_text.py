"""The words of every notice, and of the faults on the page, written for a carer."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from ictus.device import Fault
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.times import spoken_length
from ictus.support.text import printable

# The codes of a `monitor_stopped` event.
STOPPED_IN_ALARM = 1
NEVER_HAD_THE_WEARABLE = 2  # Something else had it, which is most likely another monitor.

_LATE_SECONDS = 120
# For each kind of event: its headline, and what follows the event's own detail.
_WORDS = {
    "alarm": ("SEIZURE ALARM", "Go to {wearer} now, and acknowledge the alarm"),
    "emergency": ("EMERGENCY: LONG SEIZURE", "Follow the care plan, or call an ambulance"),
    "unresolved": ("SEIZURE MAY BE GOING ON", "Go to {wearer} now, and acknowledge the alarm"),
    "acknowledged": ("alarm acknowledged", "Someone has answered"),
    "alarm_end": ("alarm ended", "The EEG no longer looks like a seizure"),
    "false_alarm": ("false alarm", ""),
    "correction": ("correction", "The earlier notice of a false alarm was a mistake"),
    "warning": ("seizure warning", "A seizure may be coming"),
    "blind": ("FAULT: NOTHING IS BEING DETECTED", "A seizure would not raise an alarm"),
    "silent": ("NOT WATCHING", "A seizure would not raise an alarm here"),
    "shut_out": ("a monitor is shut out", "If another monitor runs, that one is still watching"),
    "fault": ("FAULT", ""),
    "fault_end": ("fault cleared", ""),
    "charge_soon": ("charge the wearable soon", "It is still working"),
    "boot": ("wearable started", ""),
    "mark": ("moment marked", ""),
    "stopped": ("wearable stopped", "A seizure would not raise an alarm"),
    "monitor_stopped": ("monitor stopped", "No notice will come until it runs again"),
    "unwatched": ("monitor was not watching", "It is running again"),
}
_FAULTS = {
    "NOT_DETECTING": "nothing is being detected",
    "SAMPLES_LOST": "parts of the signal are missing",
    "LEAD_OFF": "an electrode has come loose",
    "REFERENCE_OFF": "the reference electrode has come loose",
    "RAILED": "an electrode's signal is off the scale",
    "FLAT": "an electrode's signal is flat",
    "NOISY": "steady interference could hide a seizure, so move phones and chargers away",
    "NO_SENSOR": "the wearable cannot find its EEG sensor",
    "SENSOR_SILENT": "the EEG sensor has stopped",
    "LOW_BATTERY": "the battery is nearly empty",
    "STORAGE_FAILING": "the wearable cannot store its events",
    "MODEL_REFUSED": "the wearable's detector is damaged",
    "TEST_SIGNAL": "the wearable is testing itself",
    "RESTARTED": "the wearable has restarted itself",
}
# The 10-20 system: odd numbers are on the left, even ones on the right, and z is the midline.
_PLACES = {
    r"(fp|af)\w+": "forehead",
    r"f(7|8|9|10)|ft\d+": "temple",
    r"t(3|4|7|8|9|10)": "above the ear",
    r"t[56]|p(7|8|9|10)|tp\d+|[am][12]": "behind the ear",
    r"f[1-6z]": "front of the head",
    r"(c|fc|cp)[1-6z]": "top of the head",
    r"p[1-6z]": "crown",
    r"p?o[1-8z]": "back of the head",
}


class Urgency(Enum):
    ORDINARY = 0
    HIGH = 1
    TOP = 2


@dataclass(frozen=True)
class Notice:
    """What a carer is sent about an event. It words itself, but for what the later fields give.

    `repeat` is 0 the first time. `situation` says how things stand now.
    """

    event: LoggedEvent
    repeat: int = 0
    situation: str = ""
    case: str = ""  # The key of its headline and advice, if the event's kind is not.
    details: str | None = None
    advice: str | None = None
    priority: Urgency | None = None
    age: float | None = None  # Seconds since the event, by a clock that is never set.
    link: str = ""  # What a tap on it opens.

    @property
    def urgency(self) -> Urgency:
        if self.priority:
            return self.priority
        kind = self.event.kind
        abandoned = (kind, self.event.code) == ("monitor_stopped", STOPPED_IN_ALARM)
        # A trial is as loud as an alarm, or it would not show whether an alarm wakes anyone.
        if self.event.needs_answer or abandoned or kind == "test":
            return Urgency.TOP
        high = ("fault", "warning", "stopped", "monitor_stopped", "unwatched", "events_missed")
        return Urgency.HIGH if kind in high else Urgency.ORDINARY

    @property
    def title(self) -> str:
        event = self.event
        words = _WORDS[self.case][0] if self.case else headline(event)
        return printable(
            f"Ictus{' (SIMULATED)' * event.simulated}: {words}"
            + f" for {event.wearer}" * bool(event.wearer)
            + f" (repeat {self.repeat})" * bool(self.repeat)
        )

    @cached_property
    def message(self) -> str:
        """The notice's body. It begins with the title, which a text message would not show."""
        event = self.event
        usual = _WORDS.get(self.case or _case(event), ("", ""))[1]
        advice = usual.format(wearer=event.wearer or "the wearer")
        parts = (
            self.title,
            self.situation,
            explanation(event) if self.details is None else self.details,
            advice if self.advice is None else self.advice,
            _when(event, event.age if self.age is None else self.age),
        )
        return printable(sentences(parts))

    def as_json(self) -> str:
        added = {"repeat": self.repeat, "title": self.title, "message": self.message}
        return json.dumps(self.event.as_dict() | added)


def headline(event: LoggedEvent) -> str:
    return _WORDS.get(_case(event), (event.title, ""))[0]


def explanation(event: LoggedEvent) -> str:
    """The event's detail in plain words."""
    if event.kind in ("fault", "fault_end") and event.code:
        causes = Fault(event.code & ~Fault.NOT_DETECTING.value)  # The headline says that one.
        words = describe_faults(causes, filter(None, event.channels.split(",")))
        if event.kind == "fault":
            return words
        ended = ["the detector has a signal again"] * (causes != event.code)
        return ", and ".join(ended + [f"this has been put right: {words}"] * bool(causes))
    if event.kind == "alarm_end" and event.seconds is None and not event.code:
        return ""
    if event.kind == "alarm_end" and event.seconds is not None:
        lasted = f"the alarm ended after {spoken_length(event.seconds)}"
        return f"{lasted}: {event.detail}" if event.code else lasted
    if event.kind in ("acknowledged", "mark"):
        places = {"by the button": "on the wearable", "by the host": "at the monitor"}
        return places.get(event.detail, event.detail)
    if event.kind == "alarm":
        return event.channels and f"seen most clearly at: {describe_channel(event.channels)}"
    return event.detail


def describe_faults(faults: Fault, channels: Iterable[str]) -> str:
    ordered = sorted(faults, key=lambda fault: fault != Fault.NOT_DETECTING)
    causes = "; ".join(_FAULTS.get(str(fault.name), fault.describe()) for fault in ordered)
    places = "; ".join(map(describe_channel, channels))
    return ". ".join(filter(None, (causes, places and f"Check these electrodes: {places}")))


def describe_channel(label: str) -> str:
    """Such as "left side, temple to above the ear (F7-T7)". An unknown label stays as it is."""
    sides, places = [], []
    for name in label.lower().split("-"):
        place = next((words for rule, words in _PLACES.items() if re.fullmatch(rule, name)), None)
        if not place:
            return label
        sides.append(
            "left side" if name[-1] in "13579" else "right side" if name[-1].isdigit() else "middle"
        )
        places.append(place)
    if len(set(sides)) == 1:
        return f"{sides[0]}, {' to '.join(dict.fromkeys(places))} ({label})"
    return f"{' to '.join(map(', '.join, zip(sides, places, strict=True)))} ({label})"


def describe_unanswered(seconds: float, seizure_seconds: float | None, emergency: bool) -> str:
    waiting = f"nobody has answered for {spoken_length(seconds)}"
    if seizure_seconds is not None:
        waiting += f", and the seizure has lasted {spoken_length(seizure_seconds)}"
    return f"{waiting}. This is an EMERGENCY" if emergency else waiting


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}." if text else ""


def sentences(parts: Iterable[str]) -> str:
    """The parts that are not empty, each as a sentence."""
    return " ".join(map(sentence, filter(None, parts)))


def _case(event: LoggedEvent) -> str:
    if event.kind == "alarm_end" and event.needs_answer:
        return "unresolved"
    if (event.kind, event.code) == ("monitor_stopped", NEVER_HAD_THE_WEARABLE):
        return "shut_out"
    return "blind" if event.kind == "fault" and Fault(event.code).blind else event.kind


def _when(event: LoggedEvent, age: float | None) -> str:
    if not event.time:
        return "the time is not known"
    ago = f", {spoken_length(age // 60 * 60)} ago" if age and age > _LATE_SECONDS else ""
    return f"at {event.time.astimezone():%H:%M:%S %Z on %a %d %b}{ago}"
