"""The segments of EEG that training and evaluation work on, and their place in a person's time."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.recordings import (
    Entry,
    LeftOut,
    Recording,
    describe_left_out,
    open_recording,
    survey_folder,
)
from ictus.recordings.folders.monitor_files import is_simulated

logger = logging.getLogger(__name__)

Span = tuple[float, float]

# Recordings of unknown date are set this far apart, so that nothing is inferred across them.
_UNKNOWN_GAP = 24 * 3600.0
_LEAST_LEAD = 30.0
_LATEST_START = 40.0


@dataclass(frozen=True)
class Reading:
    """How to open recordings: the values of --channels, --rate, --unit and --seizure-words."""

    channels: str | None = None
    rate: float | None = None
    unit: str | None = None
    seizure_words: str | None = None


@dataclass(frozen=True)
class Clip:
    """Part of a recording. Times are seconds in its file; `offset` puts them on the person's
    timeline, and `dated` says whether that is known or taken from the order of the file names."""

    path: Path
    reading: Reading
    dataset: str
    person: str
    start: float
    stop: float
    marked_seizures: tuple[Span, ...]
    offset: float = 0.0
    dated: bool = False
    false_alarms: tuple[Span, ...] = ()  # Those that the wearer has marked.

    @property
    def seconds(self) -> float:
        return self.stop - self.start

    @property
    def seizures(self) -> tuple[Span, ...]:
        """The seizures that begin in the clip."""
        return tuple(span for span in self.marked_seizures if self.start <= span[0] < self.stop)

    def open(self) -> Recording:
        return open_recording(self.path, **vars(self.reading))

    def counts(self, recording: Recording, labels: Sequence[str] | None = None) -> Iterator[Counts]:
        first, last, at = round(self.start * SAMPLE_RATE), round(self.stop * SAMPLE_RATE), 0
        for block in recording.counts(labels):
            if len(part := block[max(first - at, 0) : last - at]):
                yield part
            at += len(block)
            if at >= last:
                break

    def started_at_random(self, random: np.random.Generator) -> "Clip":
        """The clip without up to 40 s of its start, so that an onset's time says nothing."""
        lead = min((onset for onset, _ in self.seizures), default=np.inf) - self.start
        latest = min(_LATEST_START, lead - _LEAST_LEAD if self.seizures else self.seconds / 8)
        return replace(self, start=self.start + float(random.uniform(0, max(latest, 0))))


class Data(NamedTuple):
    """What a folder holds to train or score on."""

    clips: list[Clip]
    left_out: list[LeftOut]

    def report(self) -> dict[str, Any]:
        """Logs how much was used and what was not, and returns the same."""
        people, seizures = len(by_person(self.clips)), _seizure_count(self.clips)
        logger.info("used: people %d, hours %.2f, seizures %d", people, hours(self.clips), seizures)
        for line in describe_left_out(self.left_out) or ["left out: nothing"]:
            logger.info("%s", line)
        if simulated := sum(is_simulated(clip.path) for clip in self.clips):
            logger.warning(
                "%d of the recordings came from a simulated wearable, so the result is a "
                "demonstration only",
                simulated,
            )
        left_out = [{"path": str(item.path), "reason": item.reason} for item in self.left_out]
        return {
            "people": people,
            "hours": hours(self.clips),
            "seizures": seizures,
            "left_out": left_out,
        }


def find_clips(folder: str | Path, reading: Reading | None = None) -> list[Clip]:
    return survey_clips(folder, reading).clips


def survey_clips(folder: str | Path, reading: Reading | None = None) -> Data:
    """A clip for each whole recording under a folder."""
    reading, clips = reading or Reading(), []
    entries, left_out = survey_folder(folder, reading.seizure_words)
    if unmarked := [entry for entry in entries if not entry.marked]:
        logger.warning(
            "%d recordings have no marks and count as seizure-free, such as %s",
            len(unmarked),
            unmarked[0].path,
        )
    free_from: dict[str, float] = defaultdict(float)
    groups: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.dataset, entry.person.removeprefix("sub-")].append(entry)
    for (dataset, person), group in groups.items():
        origin = free_from[person]
        for entry in sorted(group, key=_in_time_order):
            offset = free_from[person] if entry.offset is None else origin + entry.offset
            dated = entry.offset is not None
            clip = Clip(entry.path, reading, dataset, person, 0, 0, entry.seizures, offset, dated)
            clips.append(replace(clip, stop=clip.open().seconds, false_alarms=entry.false_alarms))
            free_from[person] = max(free_from[person], offset + clips[-1].stop + _UNKNOWN_GAP)
    return Data(clips, list(left_out))


def _in_time_order(entry: Entry) -> tuple[float, str]:
    numbered = re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(entry.path))
    return np.inf if entry.offset is None else entry.offset, numbered


def by_person(clips: Iterable[Clip]) -> dict[str, list[Clip]]:
    people = defaultdict(list)
    for clip in sorted(clips, key=lambda clip: (clip.person, clip.offset + clip.start)):
        people[clip.person].append(clip)
    return dict(people)


def between(clips: Iterable[Clip], since: float, until: float) -> list[Clip]:
    """The parts of one person's clips within a segment of their timeline. Seizures that begin
    after it are forgotten, so that not even a label can come from a later time."""
    parts = []
    for clip in clips:
        start, stop = max(clip.start, since - clip.offset), min(clip.stop, until - clip.offset)
        known = tuple(span for span in clip.marked_seizures if clip.offset + span[0] < until)
        if stop > start:
            marked = tuple(span for span in clip.false_alarms if clip.offset + span[0] < until)
            parts.append(
                replace(clip, start=start, stop=stop, marked_seizures=known, false_alarms=marked)
            )
    return parts


def timeline_seizures(clips: Iterable[Clip]) -> list[Span]:
    """Every seizure that one person's clips know of, on their timeline."""
    spans = {(c.offset + a, c.offset + b) for c in clips for a, b in c.marked_seizures}
    return sorted(spans)


def hours(clips: Iterable[Clip]) -> float:
    return sum(clip.seconds for clip in clips) / 3600


def deal_people(clips: Sequence[Clip], folds: int, seed: int) -> dict[str, int]:
    """Each person's fold, with the seizures and each data set's hours spread over the folds."""
    people = list(by_person(clips).items())
    people = [people[i] for i in np.random.default_rng(seed).permutation(len(people))]
    people.sort(key=lambda item: (-_seizure_count(item[1]), -round(hours(item[1]))))
    dealt: list[list[Clip]] = [[] for _ in range(folds)]

    def load(fold: int, theirs: list[Clip]) -> tuple[float, ...]:
        seizures = _seizure_count(dealt[fold]) if _seizure_count(theirs) else 0
        alike = [clip for clip in dealt[fold] if clip.dataset == theirs[0].dataset]
        return seizures, hours(alike), hours(dealt[fold])

    fold_of = {}
    for person, theirs in people:
        fold_of[person] = min(range(folds), key=lambda fold: load(fold, theirs))
        dealt[fold_of[person]] += theirs
    return fold_of


def _seizure_count(clips: Iterable[Clip]) -> int:
    return sum(len(clip.seizures) for clip in clips)
