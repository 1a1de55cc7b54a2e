"""What every file format is read into."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from ictus.core.samples import Floats

BLOCK_VALUES = 2**17  # Small enough to stay in the processor's cache.
WITHHELD_DATE = date(1985, 1, 1)  # What EDF+ writes in place of a date that is kept secret.

# Its onset in seconds, and an array for each channel that was asked for.
Piece = tuple[float, list[Floats]]


class Mark(NamedTuple):
    """An annotation, in seconds from the start of its recording. An instant has duration 0."""

    onset: float
    duration: float
    text: str


@dataclass(frozen=True)
class Channel:
    """One signal of a file. `unit` is as the file spells it, and empty if it does not say.

    `excluded` is whether the file says that it is bad, or is not EEG.
    """

    label: str
    rate: float
    unit: str = ""
    excluded: bool = False


@dataclass(frozen=True)
class Source:
    """A file as it is. `read` takes channel numbers and yields values in the file's own units.

    Pieces come in order, and time that no piece covers is a gap. `marks` is None where the
    format has no place for them. `has_extras` is False if the caller chose the channels, so that
    one without an electrode's name is EEG too. `missing` is the seconds that no piece covers.
    """

    channels: tuple[Channel, ...]
    seconds: float
    read: Callable[[Sequence[int]], Iterator[Piece]]
    start: datetime | None = None
    marks: tuple[Mark, ...] | None = None
    has_extras: bool = True
    missing: float = 0.0


def array_source(values: Floats, channels: Sequence[Channel]) -> Source:
    """Wrap [channels, samples]."""
    return table_source(
        lambda indices, start, stop: values[list(indices), start:stop], values.shape[1], channels
    )


def table_source(
    read_rows: Callable[[Sequence[int], int, int], Floats],
    rows: int,
    channels: Sequence[Channel],
    runs: Sequence[tuple[int, int]] = ((0, 0),),
    start: datetime | None = None,
) -> Source:
    """Channels of one rate. `read_rows(channels, start, stop)` gives [channels, samples], and
    `runs` each unbroken run's first row and its sample number."""
    rate = channels[0].rate
    stops = [first for first, _ in runs[1:]] + [rows]

    def read(indices: Sequence[int]) -> Iterator[Piece]:
        step = BLOCK_VALUES // len(indices)
        for (first, place), stop in zip(runs, stops, strict=True):
            for at in range(first, stop, step):
                yield (
                    (place + at - first) / rate,
                    list(read_rows(indices, at, min(at + step, stop))),
                )

    first, place = runs[-1]
    missing = (place - first) / rate
    return Source(tuple(channels), (place + rows - first) / rate, read, start, missing=missing)
