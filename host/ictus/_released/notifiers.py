"""`ictus.monitoring.notifiers` as it was released: notifiers that `send` an event."""

from collections.abc import Callable, Sequence
from functools import partial

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying import notifiers as current
from ictus.monitoring.notifying.notice_text import Notice
from ictus.monitoring.notifying.notifiers import send_test_notice, trial_notice
from ictus.monitoring.notifying.programs import COMMAND_SECONDS

__all__ = [
    "COMMAND_SECONDS",
    "AppriseNotifier",
    "CommandNotifier",
    "Notifier",
    "attempt",
    "make_notifiers",
    "send_test_notice",
    "trial_notice",
]


class Notifier(current.Notifier):
    """A way to reach a carer. Pass a function as `send`, or override the method of that name."""

    def __init__(
        self,
        name: str,
        secret: str,
        send: Callable[[Notice], None] | None = None,
        can_connect: Callable[[], bool | None] = lambda: None,
    ) -> None:
        if not send and type(self).send is Notifier.send:
            raise TypeError("a Notifier needs a `send` function, or a `send` method of its own")
        super().__init__(
            name, secret, send or (lambda notice: self.send(notice.event)), can_connect
        )

    def send(self, event: LoggedEvent) -> None:
        """Send a notice of the event. Raises IctusError unless it was delivered."""
        self._send(Notice(event))


class AppriseNotifier(Notifier):
    """Sends to every recipient of an Apprise URL."""

    def __init__(self, url: str, position: int) -> None:
        recipients = current.make_notifiers([url], [])
        name = f"URL {position} ({url.partition('://')[0].strip()[:20]})"
        super().__init__(name, url, partial(_send_to_all, recipients))


class CommandNotifier(Notifier):
    """Runs a program, without a shell, with the event's JSON line on its standard input."""

    def __init__(self, command: str, position: int) -> None:
        (program,) = current.make_notifiers([], [command])
        name = program.name.replace("command 1", f"command {position}", 1)
        super().__init__(name, command, partial(_send_to_all, [program]))


def make_notifiers(
    urls: str | Sequence[str], commands: str | Sequence[str], *, backup: bool = False
) -> list[Notifier]:
    """Make a notifier for each recipient of the URLs, and for each command."""
    return list(map(_wrapped, current.make_notifiers(urls, commands, backup=backup)))


def attempt(notifier: Notifier, event: LoggedEvent) -> str | None:
    """Send a notice of the event. Returns why that failed, or None if it was delivered."""
    failure = Notifier("", "", lambda _: notifier.send(event)).attempt(Notice(event))
    return str(failure) if failure else None


def _wrapped(notifier: current.Notifier) -> Notifier:
    wrapper = Notifier(notifier.name, "", partial(_send_to_all, [notifier]), notifier.can_connect)
    wrapper.key = notifier.key
    return wrapper


def _send_to_all(notifiers: Sequence[current.Notifier], notice: Notice) -> None:
    failures: list[IctusError | None] = [notifier.attempt(notice) for notifier in notifiers]
    if failure := next(filter(None, failures), None):
        raise failure
