"""Writes the EEG and its marks in a thread of its own, so that a slow disk never stops the link."""

from collections.abc import Callable, Sequence
from functools import partial
from queue import Empty, SimpleQueue

from ictus.device import Description, LiveSamples, Status
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.recording.eeg_files import EegWriter
from ictus.monitoring.workers.runner import Runner

_MOST_WAITING = 3000  # Five minutes of EEG. What does not fit becomes a gap in the recording.
_IDLE_SECONDS = 0.2


class Recorder:
    """Writes live EEG to files, in a thread of its own. Its methods only queue work for `run`."""

    def __init__(self, writer: EegWriter, runner: Runner) -> None:
        self.writer, self._runner, self.records = writer, runner, writer.records
        self._work: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def record(self, blocks: Sequence[LiveSamples], about: Description, status: Status) -> None:
        if not (self.records and blocks):
            return
        if self._work.qsize() < _MOST_WAITING:
            self._work.put(partial(self.writer.record, blocks, about.channels, about.log, status))
        else:
            self._runner.begin_fault(
                "recording", "the EEG is not being recorded: the disk is stuck"
            )

    def note(self, event: LoggedEvent) -> None:
        self._work.put(partial(self.writer.note, event))

    def end_file(self) -> None:
        if self._work.qsize() < _MOST_WAITING:
            self._work.put(self.writer.end_file)

    def close(self) -> None:
        self._work.put(None)

    def run(self) -> None:
        while True:
            try:
                if not (work := self._work.get(timeout=_IDLE_SECONDS)):
                    break
                work()
            except Empty:
                pass
            self.writer.save()
        self.writer.end_file()
        self.writer.save(at_once=True)
