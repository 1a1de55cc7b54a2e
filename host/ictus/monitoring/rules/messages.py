"""What goes into the monitor's state machine, and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from ictus.device import Description, Event, Status
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying.notice_text import Notice

Request = Literal["acknowledge", "mute", "mark"]


class Now(NamedTuple):
    """The time of an input. Every rule goes by `steady`; `wall` only dates things."""

    steady: float  # Seconds on a clock that is never set, and that runs while the computer sleeps.
    wall: float  # Unix time.

    def dated(self, seconds_ago: float = 0.0) -> datetime:
        return datetime.fromtimestamp(self.wall - seconds_ago, UTC)


class Row(NamedTuple):
    """An event in the database, and for each notifier's key whether it has been told of it."""

    event: LoggedEvent
    notices: Mapping[str, bool]


# Inputs


@dataclass(slots=True)
class Tick:
    """Nothing has happened, but time has passed."""


@dataclass(slots=True)
class Heard:
    """The wearable has answered. Hearing the same again does no harm.

    `events` are the oldest of those that it has logged and no host has confirmed, or None if they
    cannot be read. A report, which comes unasked, has the most seconds old that it can be in `age`.
    """

    port: str
    about: Description
    status: Status
    events: Sequence[Event] | None = ()
    age: float | None = None


@dataclass(slots=True)
class LinkFailed:
    """The connection has ended, or could not be made. `busy` says that something else has it."""

    cause: str
    busy: bool = False


@dataclass(slots=True)
class Pressed:
    """The carer asks for something. `seconds` is for a mute."""

    request: Request
    seconds: int = 0


@dataclass(slots=True)
class NotAsked:
    """An `Ask` was not seen to reach the wearable in time, and will not be tried again."""

    request: Request


@dataclass(slots=True)
class TrialWanted:
    """The carer wants a trial notice sent through every notifier."""


@dataclass(slots=True)
class Loaded:
    """The answer to `Load`, oldest first. `rows` is None if the database could not be read.

    `cut_off_at` is the Unix time at which the last monitor was killed or lost power, if it was.
    """

    log: str | None
    rows: Sequence[Row] | None
    cut_off_at: float | None = None


@dataclass(slots=True)
class Stored:
    """The answer to `Store`: each row's id, and whether the row was new."""

    rows: Sequence[tuple[int, bool]]


@dataclass(slots=True)
class StoreFailed:
    """The database cannot be written. With `of_store`, this is the answer to `Store`."""

    cause: str
    of_store: bool = True


@dataclass(slots=True)
class Reviewed:
    """Someone has changed an event's verdict or its note, from any program."""

    event: LoggedEvent


@dataclass(slots=True)
class Sent:
    """The answer to `Send`. After `timed_out`, the notice may have arrived all the same."""

    ticket: int
    failure: str | None = None
    timed_out: bool = False


@dataclass(slots=True)
class Probed:
    """The answer to `Probe`. `connected` is None for a notifier that cannot be probed."""

    key: str
    connected: bool | None


@dataclass(slots=True)
class FaultBegan:
    """A part of the monitor, or its caller, has a fault. Saying so again only changes the words."""

    subject: str
    cause: str


@dataclass(slots=True)
class FaultEnded:
    """A part of the monitor that had failed works again. It need not have had a fault."""

    subject: str
    news: str


@dataclass(slots=True)
class Slept:
    """The computer, or this process, has just stood still for this long."""

    seconds: float


@dataclass(slots=True)
class Stopping:
    """The monitor is about to end. With no `cause`, that was asked for."""

    cause: str | None = None
    interrupted: bool = False  # By Ctrl-C.


# Effects


@dataclass(slots=True)
class Load:
    """Read the latest events of a wearable's log, or with None of the log that was last heard."""

    log: str | None
    again: bool = False  # A second try, whose failure is no news.


@dataclass(slots=True)
class Store:
    """Write these rows, all or none. An event that has an id needs only its notices written."""

    rows: Sequence[Row]


@dataclass(slots=True)
class Announce:
    """Give an event to whoever watches the monitor. Each comes once."""

    event: LoggedEvent


@dataclass(slots=True)
class Confirm:
    """Tell the wearable that its events up to this one are stored."""

    log: str
    number: int


@dataclass(slots=True)
class Ask:
    """Pass on the carer's request to the wearable, over the present connection or not at all.

    `calls` is the status's when the carer asked, so that no later alarm is acknowledged.
    """

    request: Request
    seconds: int = 0
    calls: int | None = None


@dataclass(slots=True)
class Send:
    """Make one attempt to send a notice, at once and beside any others."""

    ticket: int
    key: str
    notice: Notice


@dataclass(slots=True)
class Probe:
    """See whether a notifier's server takes a connection."""

    key: str


Input = (
    Tick | Heard | LinkFailed | Pressed | NotAsked | TrialWanted | Loaded | Stored | StoreFailed
    | Reviewed | Sent | Probed | FaultBegan | FaultEnded | Slept | Stopping
)  # fmt: skip
Effect = Load | Store | Announce | Confirm | Ask | Send | Probe
