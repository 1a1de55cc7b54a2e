"""Annotations, and the seizures that they add up to."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ictus.recordings.marks.wording import Meaning, Role, SeizureWords, meaning_of, own_words
from ictus.recordings.source import Mark

logger = logging.getLogger(__name__)

__all__ = ["ASSUMED_SEIZURE_SECONDS", "Mark", "Span", "merge_spans", "seizures_in"]

Span = tuple[float, float]

# A seizure marked only by its onset must still count, so it is given a short length.
ASSUMED_SEIZURE_SECONDS = 10.0

# How far apart notes may be, in seconds, and still tell of one seizure.
_CLOSE = 60.0  # The same words again, a mark with a duration, or an onset that was in doubt.
_SECOND_END = 120.0  # "clinical end", then "EEG end".
_NEXT_NOTE = 300.0  # "EEG onset", then "clinical onset".
_UNNAMED_END = 1200.0  # A later "end" is more likely that of the recording.
_MOST_QUOTED = 8


class _Note(NamedTuple):
    mark: Mark
    meaning: Meaning

    @property
    def time(self) -> float:
        return self.mark.onset

    @property
    def end(self) -> float:
        return round(self.mark.onset + self.mark.duration, 7)

    @property
    def has_length(self) -> bool:
        """Whether the mark states a length.

        Some programs give an instant the length of a sample, or of a second.
        """
        return self.mark.duration > (0.1 if self.meaning.role is Role.SEIZURE else 1)


def seizures_in(
    marks: Iterable[Mark], origin: object, seizure_words: SeizureWords = None
) -> tuple[Span, ...]:
    """The (onset, end) of each seizure: one mark with a duration, or an onset and an end mark."""
    own, pairing = own_words(seizure_words), _Pairing()
    for mark in sorted(marks):
        pairing.add(_Note(mark, meaning_of(mark.text, own)))
    pairing.leave_unended()
    ended = merge_spans(pairing.spans)
    unended = [span for span in pairing.unended if not _inside(span[0], ended)]
    if unended:
        logger.warning(
            "%s: %d seizure mark(s) have no end, the first at %g s; "
            "each is taken to last until %g s after its last note",
            *(origin, len(unended), unended[0][0], ASSUMED_SEIZURE_SECONDS),
        )
    assumed = [(first, last + ASSUMED_SEIZURE_SECONDS) for first, last in unended]
    seizures = merge_spans([*ended, *assumed])
    _quote([note.mark for note in pairing.doubtful if not _explained(note, seizures)], origin)
    return seizures


def merge_spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Sort, and join those that overlap: a seizure marked twice is one seizure."""
    merged: list[Span] = []
    for onset, end in sorted(spans):
        if merged and onset < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((float(onset), float(end)))
    return tuple(merged)


class _Pairing:
    """Takes notes in order of time, and groups them into seizures."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self.unended: list[Span] = []  # The times of the first and the last note.
        self.doubtful: list[_Note] = []
        self._open: list[_Note] = []
        self._possible: _Note | None = None
        self._closed_by: _Note | None = None

    def add(self, note: _Note) -> None:
        role = note.meaning.role
        if role in (Role.ONSET, Role.SEIZURE):
            self._add_seizure(note)
        elif role is Role.END:
            self._add_end(note)
        elif role is Role.POSSIBLE_ONSET:
            self._add_possible(note)
        elif role is not Role.NONE:
            self.doubtful.append(note)

    def leave_unended(self) -> None:
        """Give up waiting for an end. Each repeat of the first note is a seizure of its own."""
        runs: list[list[_Note]] = []
        for note in self._open:
            if not runs or runs[-1][0].has_length or self._repeats(note):
                runs.append([])
            runs[-1].append(note)
        for run in runs:
            stated = max((note.end for note in run if note.has_length), default=None)
            if stated is not None and stated >= run[-1].time:
                self.spans.append((run[0].time, stated))
            else:
                self.unended.append((run[0].time, run[-1].time))
        self._open = []

    def _add_seizure(self, note: _Note) -> None:
        if self._open and not self._continues(note):
            self.leave_unended()
        if note.has_length:
            self.spans.append((note.time, note.end))
        if self._open or note.mark.duration <= 1 or note.meaning.role is Role.ONSET:
            earlier = self._possible
            if not self._open and earlier and earlier.meaning.specific:
                self._open += [earlier] * (note.time - earlier.time <= _CLOSE)
            self._open.append(note)
        self._possible = self._closed_by = None

    def _add_possible(self, note: _Note) -> None:
        if note.meaning.specific or note.time >= 1:  # Otherwise the recording starts.
            self.doubtful.append(note)
            if not self._possible or note.time - self._possible.time > _CLOSE:
                self._possible = note

    def _add_end(self, note: _Note) -> None:
        meaning = note.meaning
        if self._open and self._open[0].mark.duration > 1 and not meaning.specific:
            return  # The onset gave its own length.
        if self._open and (meaning.named or note.time - self._open[-1].time <= _UNNAMED_END):
            onset = self._open[0].time
        elif self._possible and self._confirms(note, self._possible):
            self.leave_unended()
            onset = self._possible.time
        elif self._closed_by and self._prolongs(note, self._closed_by):
            onset = self.spans[-1][0]
        else:
            if meaning.named and note.has_length:
                self.spans.append((note.time, note.end))
                self._closed_by = None
            elif meaning.specific:
                self.doubtful.append(note)
            return
        if note.time > onset:
            self.spans.append((onset, note.time))
            self._open, self._possible, self._closed_by = [], None, note

    def _repeats(self, note: _Note) -> bool:
        return note.meaning.wording == self._open[0].meaning.wording

    def _continues(self, note: _Note) -> bool:
        pause = note.time - self._open[-1].time
        if self._open[0].mark.duration > 1 and note.time > self._open[0].end:
            return False
        if self._repeats(note) or note.has_length:
            return pause <= _CLOSE
        return pause <= (_UNNAMED_END if note.meaning.continuing else _NEXT_NOTE)

    @staticmethod
    def _confirms(end: _Note, onset: _Note) -> bool:
        clear = end.meaning.named or (end.meaning.specific and onset.meaning.specific)
        return clear and end.time - onset.time <= _UNNAMED_END

    @staticmethod
    def _prolongs(end: _Note, earlier: _Note) -> bool:
        limit = _SECOND_END if earlier.meaning.specific else _UNNAMED_END
        another = end.meaning.specific and end.meaning.wording != earlier.meaning.wording
        return another and end.time - earlier.time <= limit


def _inside(time: float, spans: Sequence[Span]) -> bool:
    return any(onset <= time < end for onset, end in spans)


def _explained(note: _Note, seizures: Sequence[Span]) -> bool:
    """Whether a doubtful note belongs to a seizure that was taken."""
    after = _UNNAMED_END if note.meaning.role is Role.POSTICTAL else 1
    return any(onset <= note.time <= end + after for onset, end in seizures)


def _quote(doubtful: Sequence[Mark], origin: object) -> None:
    first_times: dict[str, float] = {}
    for onset, _, text in doubtful:
        first_times.setdefault(text[:80], onset)
    quoted = [f"{text!r} at {onset:g} s" for text, onset in first_times.items()]
    if quoted:
        logger.warning(
            "%s: %d mark(s) are not counted as seizures: %s; "
            "if they are, name them with `seizure_words=`",
            origin,
            len(doubtful),
            ", ".join(quoted[:_MOST_QUOTED] + ["..."] * (len(quoted) > _MOST_QUOTED)),
        )
