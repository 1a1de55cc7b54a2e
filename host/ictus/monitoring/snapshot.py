"""What the monitor knows at one moment."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.core.states import State
from ictus.device import Description, Status
from ictus.monitoring.event import LoggedEvent


def is_scored(window: np.void) -> bool:
    return not int(window["conditions"]) >> State.WARMUP & 1


class NotifierState(NamedTuple):
    """How many notices one notifier has delivered and still owes, and why the last one failed."""

    name: str
    sent: int
    waiting: int
    failure: str | None


class TrialResult(NamedTuple):
    """How the latest trial notice fared with one notifier. `failure` says why it did not arrive."""

    name: str
    backup: bool
    finished: bool
    failure: str | None


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The monitor's state, for a view to show.

    `state` is None until the device answers, at the start and when the computer wakes.
    `status` is None while it is silent, so that old news cannot pass for the present.
    `sound` is the state that rings, or OK.
    """

    state: State | None
    sound: State
    faults: tuple[str, ...]
    port: str
    simulated: bool
    description: Description | None
    status: Status | None
    silent_seconds: float
    mute_seconds: int
    scores: tuple[float | None, ...]  # One a window, and None where none was scored or received.
    recent: tuple[LoggedEvent, ...]
    notifiers: tuple[NotifierState, ...]
    recording: Path | None
    unrecorded_seconds: float  # Lost on the way to the host.
    wearer: str = ""
    model: str = ""
    seizure_seconds: float | None = None  # Of the one that goes on, as far as is known.
    emergency: bool = False  # A seizure passed 5 minutes, and goes on or is not acknowledged.
    unresolved: bool = False  # An alarm stopped with its seizure not seen to end, unanswered.
    monitor_faults: tuple[str, ...] = ()  # Those of `faults` that are not the device's.
    advice: tuple[str, ...] = ()  # Worth doing, but no fault.
    calls: int = 0  # Events so far that needed an answer.
    changes: int = 0  # Goes up whenever a list of the events would differ.
    trial: tuple[TrialResult, ...] = ()  # One for each notifier, once a trial has been asked for.

    @property
    def blind(self) -> bool:
        """Whether the device says that it detects nothing."""
        return bool(self.status and self.status.faults.blind)

    @property
    def all_well(self) -> bool:
        """A warning is about the wearer's future, and does not mean that anything has failed."""
        return self.state in (State.OK, State.WARNING)
