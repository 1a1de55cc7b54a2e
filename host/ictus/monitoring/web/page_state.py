"""What the page shows, as data. Its script only draws this, and sounds what it is told to."""

import math
from datetime import datetime

from ictus.core.states import Quality, State
from ictus.device import Fault
from ictus.monitoring.notifying import notice_text
from ictus.monitoring.snapshot import Snapshot, TrialResult
from ictus.monitoring.wearable.fault_tracker import faulty_channels
from ictus.monitoring.web.carer_words import contact_name, for_carer
from ictus.monitoring.web.summary import is_watching, summary_of

_QUALITIES = {
    Quality.LEAD_OFF: "loose",
    Quality.FLAT: "flat",
    Quality.RAILED: "off the scale",
    Quality.LOST: "signal lost",
    Quality.NOISY: "noisy",
}


def state_of(snapshot: Snapshot, *, with_trial: bool = False) -> dict[str, object]:
    """Describe the present for the page. `with_trial` adds the latest trial notice's results."""
    emergency = snapshot.sound == State.ALARM and snapshot.emergency
    volts = snapshot.status.battery_volts if snapshot.status else None
    lost = math.ceil(snapshot.unrecorded_seconds)
    facts = [
        f"Battery: {volts:.2f} V" if volts else "",
        f"Detector: {snapshot.model}" if snapshot.model else "",
        "Recording the EEG" if snapshot.recording else "Not recording the EEG",
        f"{lost:,} s of EEG did not reach the recording" if lost else "",
        *(
            for_carer(f"notices to {notifier.name}: {notifier.failure or f'{notifier.sent} sent'}")
            for notifier in snapshot.notifiers
        ),
    ]
    return {
        **summary_of(snapshot)._asdict(),
        "watching": is_watching(snapshot),
        "sound": "emergency" if emergency else snapshot.sound.name.lower(),
        "seizure_seconds": snapshot.seizure_seconds,
        "faults": list(map(for_carer, _faults(snapshot))),
        "advice": list(map(for_carer, snapshot.advice)),
        "facts": list(filter(None, facts)),
        "wearer": snapshot.wearer,
        "simulated": snapshot.simulated,
        "clock": f"{datetime.now():%H:%M:%S}",
        "mute_seconds": snapshot.mute_seconds,
        "notifies": bool(snapshot.notifiers),
        "trial": list(map(_trial_result, snapshot.trial)) if with_trial else [],
        "channels": _channels(snapshot),
        "calls": snapshot.calls,
        "changes": snapshot.changes,
    }


def _trial_result(result: TrialResult) -> dict[str, str]:
    """Describe how a trial notice fared. The monitor knows only whether the service took it."""
    name = contact_name(result.name).removeprefix("backup ")
    name = f"Backup {name}" if result.backup else name[:1].upper() + name[1:]
    if result.failure:
        outcome, verdict, detail = "failed", "NOT SENT", for_carer(result.failure)
    elif result.finished:
        outcome, verdict, detail = "sent", "sent", "Check that their phone rang."
    else:
        outcome, verdict, detail = "sending", "sending…", ""
    return {"outcome": outcome, "verdict": f"{name}: {verdict}", "detail": detail}


def _faults(snapshot: Snapshot) -> list[str]:
    status, about = snapshot.status, snapshot.description
    if not (status and about and status.faults):
        return list(snapshot.monitor_faults)
    words = notice_text.describe_faults(status.faults, faulty_channels(status, about.channels))
    return [words, *snapshot.monitor_faults]


def _channels(snapshot: Snapshot) -> list[dict[str, str]]:
    status, labels = snapshot.status, snapshot.description.channels if snapshot.description else ()
    # Without a sensor the latest window is old, or was never filled in.
    stale = Fault.NO_SENSOR | Fault.MODEL_REFUSED | Fault.TEST_SIGNAL
    channels = []
    for index, label in enumerate(labels):
        grade, words = "unknown", "unknown"
        if status and not status.faults & stale:
            flags = int(status.window["quality"][index])
            bad = ", ".join(text for flag, text in _QUALITIES.items() if flags & flag)
            grade = "bad" if bad else "settling" if flags else "good"
            words = bad or ("needs the others" if flags & Quality.STRANDED else grade)
        place = notice_text.describe_channel(label)
        channels.append({"place": place[:1].upper() + place[1:], "grade": grade, "quality": words})
    return channels
