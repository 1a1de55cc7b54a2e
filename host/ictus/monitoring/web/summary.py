"""The words of the page's coloured panel: what is happening, and what the carer should do."""

from typing import NamedTuple

from ictus.core.states import State
from ictus.monitoring.snapshot import Snapshot

_SILENT_SECONDS = 2.0  # The monitor's FAULT comes later, but OK would already be old news.
_CARE_PLAN = "Follow the care plan, or call an ambulance."


class Summary(NamedTuple):
    """What the panel says. `look` names its style, and `situation` says how an alarm stands."""

    look: str
    headline: str
    instruction: str
    situation: str = ""


def summary_of(snapshot: Snapshot) -> Summary:
    """Choose the panel's words. A seizure comes before any fault, even a silent wearable."""
    who = snapshot.wearer or "the wearer"
    if snapshot.unresolved:
        return _check_now(snapshot, who)
    if snapshot.state == State.ALARM or snapshot.emergency or snapshot.seizure_seconds is not None:
        return _alarm(snapshot, who)
    if snapshot.state == State.FAULT and not is_watching(snapshot):
        return Summary("fault", "NOT WATCHING", "A seizure would not raise an alarm here.")
    if snapshot.state == State.FAULT:
        return Summary("fault", "FAULT", "Something needs putting right.")
    if snapshot.state is None or not _is_heard(snapshot):
        return Summary("waiting", "CONNECTING", "Waiting for the wearable.")
    if snapshot.state == State.WARMUP:
        return Summary("waiting", "WARMING UP", "Not detecting yet.")
    if snapshot.state == State.WARNING:
        return Summary("warning", "WARNING", "A seizure may be coming.")
    return Summary("ok", "OK", f"Watching {who}.")


def is_watching(snapshot: Snapshot) -> bool:
    """Whether the wearable is connected and has a signal in which to detect a seizure."""
    return snapshot.status is not None and not snapshot.blind


def _is_heard(snapshot: Snapshot) -> bool:
    return snapshot.status is not None and snapshot.silent_seconds < _SILENT_SECONDS


def _check_now(snapshot: Snapshot, who: str) -> Summary:
    instruction, situation = f"Go to {who} now.", "The seizure may be going on."
    if snapshot.emergency:
        instruction += f" {_CARE_PLAN}"
        situation += " It passed 5 minutes."
    if not _is_heard(snapshot):
        situation += " The wearable is not heard."
    return Summary("alarm", "CHECK NOW", instruction, situation)


def _alarm(snapshot: Snapshot, who: str) -> Summary:
    answered = snapshot.sound != State.ALARM
    situation = f"{'Acknowledged.' if answered else 'Nobody has answered.'} {_progress(snapshot)}"
    if snapshot.emergency:
        instruction = f"The seizure passed 5 minutes. {_CARE_PLAN}"
        return Summary("emergency", "EMERGENCY", instruction, situation)
    instruction = f"Stay with {who}." if answered else f"Go to {who} now."
    return Summary("alarm", "SEIZURE", instruction, situation)


def _progress(snapshot: Snapshot) -> str:
    """Say whether the seizure has ended, claiming no more than the wearable has told."""
    if snapshot.seizure_seconds is None:
        return "It has ended." + ("" if _is_heard(snapshot) else " The wearable is not heard.")
    if _is_heard(snapshot):
        return "It is still going on."
    return "The wearable is not heard, so it may still be going on."
