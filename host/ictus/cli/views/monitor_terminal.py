"""Running a monitor in a terminal or a pipe: what its keys do, its bell and its signals."""

import logging
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.live import Live

from ictus.cli.views.monitor_keyboard import keyboard
from ictus.cli.views.monitor_lines import LinePrinter
from ictus.cli.views.monitor_output import queued_output, report_trouble
from ictus.cli.views.monitor_view import Extras, render
from ictus.core.states import State
from ictus.monitoring import Monitor
from ictus.monitoring.monitor import MUTE_SECONDS
from ictus.monitoring.web.access import qr_lines
from ictus.support.text import printable

if TYPE_CHECKING:
    from ictus.monitoring.web.server import WebPage

logger = logging.getLogger(__name__)

_FRAME_SECONDS = 0.25
_REPLY_SECONDS = 8.0
_SECOND_THOUGHT_SECONDS = 0.5  # A key that is held or bounces is not a second press.


class _Signalled(BaseException):
    """The system, not the user at the keys, ends the monitor."""


def is_interactive() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def bell() -> Callable[[], None] | None:
    """Rings the terminal, if there is one."""
    if not (terminals := [stream for stream in (sys.stderr, sys.stdout) if stream.isatty()]):
        return None

    def ring() -> None:
        with suppress(OSError):  # The terminal has gone, and the notifiers must go on.
            os.write(terminals[0].fileno(), b"\a")

    return ring


def print_lines(monitor: Monitor, page: "WebPage | None") -> None:
    """Events go to stdout, and changes of state and troubles to stderr."""
    signals = _Signals(may_quit=lambda: True)
    with signals, queued_output() as output:
        printer = LinePrinter(output)
        with _until_stopped(monitor, page, signals):
            while not monitor.finished:
                printer.print_events(monitor.poll(_FRAME_SECONDS))
                printer.say_changes(monitor.snapshot())
                report_trouble(monitor, output)
        printer.print_events(monitor.poll())
        _sum_up(monitor)
        # A slow reader gets every line, unless the monitor has been told to end.
        while not (signals.received or output.drain(_FRAME_SECONDS)):
            pass


def show_live(monitor: Monitor, page: "WebPage | None", playing: str) -> None:
    """Draw the live view and obey its keys until the monitor ends."""
    console = Console(markup=False, highlight=False, emoji=False, force_terminal=True)
    controls = _Controls(monitor)
    with _Signals(controls.may_quit) as signals, queued_output() as output:
        with (
            _until_stopped(monitor, page, signals),
            keyboard() as read_keys,
            Live(console=console, screen=True, auto_refresh=False) as live,
        ):
            while not monitor.finished:
                monitor.poll()
                report_trouble(monitor, output)
                link = page.links[0] if page else ""
                extras = Extras(playing, link, bool(link) and controls.show_qr, controls.reply)
                view = render(monitor.snapshot(), extras, *console.size)
                # Frames that piled up for a slow terminal would show the past as the present.
                live.update(view, refresh=not output.busy)
                for key in read_keys(_FRAME_SECONDS):
                    controls.press(key)
        for event in monitor.snapshot().recent[-10:]:
            print(printable(f"{event.local_time()}  {event.title}  {event.summary}".rstrip()))
        _sum_up(monitor)


class _Signals:
    """Turns the first signal that should end the monitor into an exception in the main thread.

    Later signals are only noted in `received`, so that they do not cut the tidying up short.
    """

    def __init__(self, may_quit: Callable[[], bool]) -> None:
        self._may_quit = may_quit
        self.received = self.stopping = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error:  # Its message is printed next, perhaps to a full pipe.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def catch(self) -> None:
        """Begin to handle those of the ending signals that this system has."""
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number and (name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN):  # nohup
                signal.signal(number, self._handle)
        if suspend := getattr(signal, "SIGTSTP", None):
            signal.signal(suspend, signal.SIG_IGN)  # A suspended monitor would say nothing.

    def _handle(self, number: int, frame: object) -> None:
        if self.stopping:
            self.received = True
        elif number != signal.SIGINT or self._may_quit():
            self.received = self.stopping = True
            name = signal.Signals(number).name
            raise KeyboardInterrupt if number == signal.SIGINT else _Signalled(f"ended by {name}")


class _Controls:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._reply, self._reply_until = "", 0.0
        self._quit_asked_at = -math.inf
        self.show_qr = False

    @property
    def reply(self) -> str:
        return self._reply if time.monotonic() < self._reply_until else ""

    def press(self, key: str) -> None:
        monitor = self._monitor
        if key == "q" and self.may_quit():
            raise KeyboardInterrupt
        if key == "a" and not monitor.acknowledge():
            self._say("The wearable is out of reach, and sounds until its button is pressed.")
        if key == "m" and not monitor.mute(0 if monitor.snapshot().mute_seconds else MUTE_SECONDS):
            self._say("The wearable is out of reach; that applies to this monitor only.")
        if key == "e" and not monitor.mark():
            self._say("The wearable is out of reach; the mark is in the database only.")
        if key == "t" and not monitor.test_notifiers():
            self._say("No notices are set up; start the monitor with --notify.")
        if key == "w":
            self.show_qr = not self.show_qr

    def may_quit(self) -> bool:
        """Whether this press quits the monitor.

        In an alarm it takes a second press: a sleepy hand may only want the bell to stop.
        """
        before, self._quit_asked_at = self._quit_asked_at, time.monotonic()
        again = _SECOND_THOUGHT_SECONDS <= self._quit_asked_at - before < _REPLY_SECONDS
        if again or self._monitor.snapshot().state != State.ALARM:
            return True
        self._say("An alarm is on. Press a to acknowledge it, or q again to stop watching.")
        return False

    def _say(self, reply: str) -> None:
        self._reply, self._reply_until = reply, time.monotonic() + _REPLY_SECONDS


def _sum_up(monitor: Monitor) -> None:
    last = monitor.snapshot()
    if last.sound == State.ALARM:
        logger.warning("the alarm is not acknowledged, and will ring when a monitor next starts")
    if last.unrecorded_seconds:
        logger.warning(
            "%.1f s of EEG were lost on the link, and not recorded", last.unrecorded_seconds
        )
    if any(event.unreviewed for event in last.recent):
        logger.info("alarms or marks await review; see `ictus events --unreviewed`")


def _announce(page: "WebPage") -> None:
    for link in page.links:
        logger.info("the page is at %s", link)
    if page.links[0].startswith(("http://127.", "http://[::1]", "http://localhost:")):
        logger.info("only this computer can open it; `--web-host 0.0.0.0` lets phones in")
    colours = "\x1b[97;40m{}\x1b[0m" if sys.stderr.isatty() else "{}"
    print(*map(colours.format, qr_lines(page.links[0])), sep="\n", file=sys.stderr)


@contextmanager
def _until_stopped(monitor: Monitor, page: "WebPage | None", signals: _Signals) -> Iterator[None]:
    """Runs the monitor. Ctrl-C and the signals that end a program end it in good order."""
    with ExitStack() as running:
        running.enter_context(suppress(KeyboardInterrupt, EOFError, _Signalled))
        try:
            running.enter_context(monitor)
        except KeyboardInterrupt:
            raise SystemExit(128 + signal.SIGINT) from None
        try:
            signals.catch()
            if page:
                _announce(running.enter_context(page))
            yield
        finally:
            signals.stopping = True
