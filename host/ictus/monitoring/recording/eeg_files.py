"""Recording the wearer's EEG as a folder of EDF+ files that `ictus train` reads as it is."""

import importlib
import itertools
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from ictus.core.samples import MISSING, SAMPLE_RATE
from ictus.device import LiveSamples, Status
from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.storing import events_files
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import RecordedFile, save_file
from ictus.monitoring.times import SECOND_PASS_NOTE
from ictus.recordings import Channel, EdfRecorder, events_path
from ictus.recordings.channels.montage import Montage
from ictus.recordings.folders.monitor_files import SIMULATED_PREFIX, WEARER_PREFIX

FILE_SECONDS = 3600

_LONGEST_FILLED_GAP = 10 * SAMPLE_RATE
_RETRY_SECONDS = 10.0
_PACED_AFTER_SECONDS = 120  # Before that, the status's jitter outweighs the clocks' drift.
_MARKED_KINDS = ("alarm", "alarm_end", "mark")
_PREFIXES = {False: WEARER_PREFIX, True: SIMULATED_PREFIX}


def recorded_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """Labels that EDF can hold, and from which readers by default take every channel as it is.

    Left as they are, eight channels with the temporal chains among them would be read as four.
    """
    plain = ["".join(c if " " <= c <= "~" else "_" for c in label) for label in labels]
    for names in (plain, [f"{number} {label}" for number, label in enumerate(plain, 1)]):
        chosen = tuple(name[:16].strip() for name in names)
        if Montage([Channel(name, SAMPLE_RATE, "uV") for name in chosen], "").default() == chosen:
            return chosen
    return tuple(f"ch{number}" for number in range(1, len(labels) + 1))


def prepare_folder(folder: str | Path, simulated: bool) -> Path:
    """Refuses the wrong folder. One that cannot be written is a fault once samples come."""
    folder, other = Path(folder).absolute(), False
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        other = any(folder.glob(f"{_PREFIXES[not simulated]}*_eeg.edf"))
    if other:
        raise IctusError(
            f"{folder} holds {'a real' if simulated else 'the simulated'} wearer's EEG, which "
            "training would mix with this; record to another folder"
        )
    # The recorder would import it with its first samples, and the next ones would be dropped.
    importlib.import_module("scipy.signal")
    return folder


class _Written(NamedTuple):
    """Where the recording has come to: the wearable's next row, and this computer's time."""

    boot: tuple[str, int]
    row: int
    at: float


class Reports(Protocol):
    """What a writer needs of its monitor."""

    @property
    def all_stored(self) -> bool:
        """Whether every event so far is in the database."""

    def begin_fault(self, subject: str, cause: str) -> None: ...
    def end_fault(self, subject: str, news: str) -> None: ...


class EegWriter:
    """Records if it has a folder. Either way it keeps the marks of earlier recordings up to date.

    A failure is a fault of the monitor's, and is tried again; it never reaches the caller.
    """

    def __init__(
        self, folder: Path | None, simulated: bool, database: Database, monitor: Reports
    ) -> None:
        self._folder, self._prefix = folder, _PREFIXES[simulated]
        self._database, self._monitor = database, monitor
        self.records = folder is not None
        self._recorder: EdfRecorder | None = None
        self._first_row = self._rows = 0
        self._record_at = self._mark_at = 0.0
        self._unsaved: dict[Path, RecordedFile] = {}
        self._stale_boots: set[tuple[str | None, int | None]] = set()
        self.file: RecordedFile | None = None
        self.unrecorded_rows = 0
        self._last: _Written | None = None

    def unrecorded_seconds(self, is_silent: bool) -> float:
        """All that is lost since the first sample, with the present silence if there is one."""
        silence = time.monotonic() - self._last.at if self._last and is_silent else 0
        return self.unrecorded_rows / SAMPLE_RATE + silence

    def record(
        self, blocks: Sequence[LiveSamples], labels: Sequence[str], log: str, status: Status
    ) -> None:
        if not self._folder or time.monotonic() < self._record_at:
            return
        try:
            for block in _joined(blocks):
                self._append(self._folder, block, labels, log, status)
            if blocks:
                self._monitor.end_fault("recording", "the EEG is being recorded again")
        except (IctusError, OSError) as error:
            self._failed(error)
        if self.file and status.uptime - self.file.uptime > _PACED_AFTER_SECONDS:
            recorded = _rows_between(self._first_row, status.rows) / SAMPLE_RATE
            self.file.pace = recorded / (status.uptime - self.file.uptime)

    def note(self, event: LoggedEvent) -> None:
        if event.uptime is None:
            return
        file = self.file
        if file and self._recorder and (event.log, event.boot) == (file.log, file.boot):
            self._unsaved[file.path] = file
            if (position := file.position(event.uptime)) >= 0:
                text = f"{event.title}: {event.detail}" if event.detail else event.title
                try:
                    self._recorder.annotate(position, None, text)
                except IctusError as error:
                    self._failed(error)
        if event.kind in _MARKED_KINDS:
            self._stale_boots.add((event.log, event.boot))

    def end_file(self) -> None:
        """The next samples begin another."""
        recorder, file, self._recorder, self.file = self._recorder, self.file, None, None
        if recorder and file:
            file.seconds = self._rows / SAMPLE_RATE
            self._changed(file)
            try:
                recorder.close()
            except IctusError as error:
                self._failed(error)

    def save(self, *, at_once: bool = False) -> None:
        """Tell the database of the files, and their events files of the events."""
        due = at_once or time.monotonic() >= self._mark_at
        if not (due and self._monitor.all_stored and (self._unsaved or self._stale_boots)):
            return
        try:
            with self._database.writing() as connection:
                for file in self._unsaved.values():
                    save_file(connection, file)
            with self._database.writing() as connection:
                for log, boot in self._stale_boots:
                    events_files.update_marks(connection, log, boot, self._unsaved)
            self._unsaved.clear()
            self._stale_boots.clear()
        except (IctusError, OSError) as error:
            self._mark_at = time.monotonic() + _RETRY_SECONDS
            self._monitor.begin_fault("marks", f"recordings are not being marked: {error}")
        else:
            self._monitor.end_fault("marks", "recordings are being marked again")

    def _append(
        self, folder: Path, block: LiveSamples, labels: Sequence[str], log: str, status: Status
    ) -> None:
        boot, now, gap = (log, status.boot), time.monotonic(), 0
        follows = bool(self._last and self._last.boot == boot)
        if self._last and follows:
            gap = _rows_between(self._last.row, block.first_row)
        if self._last and (gap < 0 or not follows):  # Only this computer's clock spans a restart.
            follows, gap = False, round((now - self._last.at) * SAMPLE_RATE) - len(block.counts)
        lost = gap = max(gap, 0)
        if not follows or gap > _LONGEST_FILLED_GAP or self._rows >= FILE_SECONDS * SAMPLE_RATE:
            self.end_file()
        if not self._recorder:
            self._recorder, gap = self._begin(folder, block.first_row, labels, log, status), 0
            if lost:
                note = f"No EEG came for {lost / SAMPLE_RATE:.1f} s before this file"
                self._recorder.annotate(0, None, note)
        filling = np.full((gap, len(labels)), MISSING, np.int32)
        self._recorder.append(np.concatenate([filling, block.counts]))
        self._rows += gap + len(block.counts)
        self.unrecorded_rows += lost
        self._last = _Written(boot, block.first_row + len(block.counts), now)

    def _begin(
        self, folder: Path, row: int, labels: Sequence[str], log: str, status: Status
    ) -> EdfRecorder:
        age = _rows_between(row, status.rows) / SAMPLE_RATE
        start = datetime.fromtimestamp(time.time() - age)
        stem = f"{self._prefix}{start:%Y%m%d-%H%M%S}"
        names = (folder / f"{stem}-{number}_eeg.edf" for number in itertools.count(1))
        path = next(p for p in names if not (os.path.lexists(p) or os.path.lexists(events_path(p))))
        recorder = EdfRecorder(path, recorded_labels(labels), start)
        if start.fold:
            recorder.annotate(0, None, SECOND_PASS_NOTE)
        self._first_row, self._rows = row, 0
        self.file = RecordedFile(
            path, log, status.boot, status.uptime - age, start=start.timestamp()
        )
        self._changed(self.file)
        return recorder

    def _changed(self, file: RecordedFile) -> None:
        self._unsaved[file.path] = file
        self._stale_boots.add((file.log, file.boot))

    def _failed(self, error: Exception) -> None:
        self._record_at = time.monotonic() + _RETRY_SECONDS
        self._monitor.begin_fault("recording", f"the EEG is not being recorded: {error}")
        self.end_file()


def _rows_between(earlier: int, later: int) -> int:
    """The device counts rows modulo 2^32."""
    return (later - earlier + 2**31) % 2**32 - 2**31


def _joined(blocks: Sequence[LiveSamples]) -> list[LiveSamples]:
    """Each run of blocks without a gap, as one."""
    runs: list[list[LiveSamples]] = []
    for block in blocks:
        last = runs[-1][-1] if runs else None
        if last and _rows_between(last.first_row, block.first_row) == len(last.counts):
            runs[-1].append(block)
        else:
            runs.append([block])
    return [LiveSamples(run[0].first_row, np.concatenate([b.counts for b in run])) for run in runs]
