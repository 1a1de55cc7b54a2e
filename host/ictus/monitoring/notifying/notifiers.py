"""Ways to reach a carer. URLs and commands may hold secrets, so neither is shown or stored."""

import hashlib
import os
from collections.abc import Callable, Sequence
from functools import partial

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.notifying.apprise_services import recipients_of
from ictus.monitoring.notifying.notice_text import Notice
from ictus.monitoring.notifying.programs import Program


class Notifier:
    """One recipient. `name` is safe to show. `key` tells the same one again after a restart."""

    def __init__(
        self,
        name: str,
        secret: str,
        send: Callable[[Notice], None],
        can_connect: Callable[[], bool | None] = lambda: None,
    ) -> None:
        self.name, self._send, self.can_connect = name, send, can_connect
        # A slow hash, since a URL's password may be short.
        self.key = hashlib.pbkdf2_hmac("sha256", os.fsencode(secret), b"ictus", 100_000, 8).hex()

    def attempt(self, notice: Notice) -> IctusError | None:
        """Why the notice failed, or None if it was delivered."""
        try:
            self._send(notice)
        except IctusError as error:
            return error
        except Exception as error:  # Other people's plug-ins must not end the retries.
            return IctusError(f"it failed with {type(error).__name__}; check it")
        return None


def make_notifiers(
    urls: str | Sequence[str], commands: str | Sequence[str], *, backup: bool = False
) -> list[Notifier]:
    def numbered(given: str | Sequence[str]) -> enumerate[str]:
        return enumerate([given] if isinstance(given, str) else dict.fromkeys(given), 1)

    option, prefix = ("--escalate", "backup ") if backup else ("--notify", "")
    notifiers = []
    for position, url in numbered(urls):
        if not (recipients := recipients_of(url)):
            raise IctusError(
                f"Apprise cannot use {option} URL number {position}; "
                "write it like ntfys://HOST/TOPIC, as its manual describes"
            )
        for index, recipient in enumerate(recipients):
            which = f", recipient {index + 1}" * (len(recipients) > 1)
            name = f"{prefix}URL {position}{which} ({recipient.scheme})"
            secret = f"{url} {index}" if index else url
            notifiers.append(Notifier(name, secret, recipient.send, recipient.can_connect))
    for position, command in numbered(commands):
        program = Program(command, f"{option}-command")
        name = f"{prefix}command {position} ({program.name})"
        notifiers.append(Notifier(name, command, partial(_run, program)))
    return notifiers


def _run(program: Program, notice: Notice) -> None:
    program.run(notice.as_json())


def trial_notice(wearer: str, simulated: bool = False) -> Notice:
    detail = "This is a trial notice, not an alarm"
    return Notice(LoggedEvent(kind="test", detail=detail, wearer=wearer, simulated=simulated))


def send_test_notice(
    notify: Sequence[str] = (),
    notify_commands: Sequence[str] = (),
    *,
    escalate: Sequence[str] = (),
    escalate_commands: Sequence[str] = (),
    wearer: str = "",
) -> dict[str, str | None]:
    """Try each notifier once. Gives why each failed, or None for one that delivered the notice."""
    notifiers = make_notifiers(notify, notify_commands)
    notifiers += make_notifiers(escalate, escalate_commands, backup=True)
    if not notifiers:
        raise IctusError("there is no notifier to test; pass --notify or --notify-command")
    failures = {notifier.name: notifier.attempt(trial_notice(wearer)) for notifier in notifiers}
    return {name: str(failure) if failure else None for name, failure in failures.items()}
