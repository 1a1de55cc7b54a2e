"""The monitor's output when it is piped: JSON lines on stdout, and its state on stderr."""

import logging
from collections.abc import Iterable

from ictus.cli.views.monitor_output import QueuedOutput
from ictus.monitoring import LoggedEvent, Snapshot

logger = logging.getLogger(__name__)


class LinePrinter:
    """Prints each event as a JSON line, and logs each change of state once."""

    def __init__(self, output: QueuedOutput) -> None:
        self._output = output
        self._said: list[tuple[int, str]] = []

    def print_events(self, events: Iterable[LoggedEvent]) -> None:
        for event in events:
            self._output.write(f"{event.as_json()}\n".encode())

    def say_changes(self, snapshot: Snapshot) -> None:
        news = [(logging.INFO, f"model: {snapshot.model}")] if snapshot.model else []
        if snapshot.state is not None:
            news.append((logging.INFO, f"state: {snapshot.state.name}"))
        failing = [f"{n.name} is failing: {n.failure}" for n in snapshot.notifiers if n.failure]
        news += [(logging.WARNING, line) for line in (*snapshot.faults, *snapshot.advice, *failing)]
        for level, line in news:
            if (level, line) not in self._said:
                logger.log(level, "%s", line)
        self._said = news
