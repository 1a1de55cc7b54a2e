"""What the detector makes of a recording of which the monitor stored nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ictus.core.states import HOP_SECONDS, Quality, State
from ictus.detection import Detection, detect, runs
from ictus.errors import IctusError
from ictus.model import AnyModel
from ictus.monitoring.diary.contents import Finding
from ictus.monitoring.storing.coverage import Coverage
from ictus.recordings import open_recording
from ictus.report.episodes import Kind, list_episodes


class Scanned(NamedTuple):
    """Times are seconds from the recording's start."""

    findings: list[tuple[float, float, Finding]]
    coverage: list[tuple[float, float, Coverage]]


def scan(
    path: Path, marks_complete: bool, model: AnyModel, options: Mapping[str, Any]
) -> Scanned | str:
    """Run the detector over a recording. If that cannot be read, return the reason as text.

    With `marks_complete` every seizure is known to be marked, so an unmarked alarm is a false one.
    """
    try:
        detection = detect(open_recording(path, **options), model)
    except IctusError as error:
        return str(error)
    recording, findings = detection.recording, []
    alarms = [(alarm.onset, alarm.onset + alarm.duration) for alarm in detection.alarms]
    for onset, end in recording.seizures:
        missed = any(e.kind is Kind.MISSED for e in list_episodes(alarms, [(onset, end)]))
        findings.append((onset, end, Finding.MISSED if missed else Finding.CAUGHT))
    for onset, end, kind, _ in list_episodes(alarms, recording.seizures):
        if kind in (Kind.ALARM, Kind.UNMARKED):
            rows = {
                m.text for m in recording.marks if m.onset < end and m.onset + m.duration > onset
            }
            false = "false_alarm" in rows or (marks_complete and "unreviewed_alarm" not in rows)
            findings.append((onset, end, Finding.FALSE if false else Finding.UNREVIEWED))
    return Scanned(sorted(findings, key=lambda found: found[0]), _coverage(detection))


def _coverage(detection: Detection) -> list[tuple[float, float, Coverage]]:
    unscored = detection.applies(State.WARMUP)
    faulty = (detection.quality & (Quality.FAULTS & ~Quality.NOISY | Quality.STRANDED)).all(axis=1)
    states = {
        Coverage.WATCHED: ~unscored,
        Coverage.WARMING_UP: unscored & ~faulty,
        Coverage.NO_SIGNAL: unscored & faulty,
    }
    count, seconds = len(unscored), detection.recording.seconds
    return [
        (first * HOP_SECONDS, seconds if stop == count else stop * HOP_SECONDS, state)
        for state, applies in states.items()
        for first, stop in runs(np.asarray(applies))
    ]
