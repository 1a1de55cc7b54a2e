"""Makes a Recording of an array in memory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.limits import MAX_RATE
from ictus.recordings.marks.annotations import Span, merge_spans
from ictus.recordings.recording import Labels, Recording
from ictus.recordings.source import Channel, Mark, array_source

_ROUNDING_SECONDS = 1.0  # A mark may overshoot the recording's end by this much.


def recording_from_array(
    microvolts: ArrayLike,
    rate: float,
    labels: Sequence[str],
    seizures: Sequence[Span] = (),
    *,
    name: str = "the array",
) -> Recording:
    """A recording of [channels, samples] held in memory. NaN and masked samples are gaps."""
    values = np.atleast_2d(as_samples(microvolts))
    return _recording(values, rate, labels, seizures, "uV", None, name)


def recording_from_samples(
    samples: Any, rate: float | None, labels: Labels, unit: str | None, seizures: Iterable[Span]
) -> Recording:
    """A recording of an array or a data frame that lies either way round.

    The axis that fits the labels is the channels. Without labels, the longer one is time.
    """
    if rate is None:
        raise IctusError("an array does not say its sample rate; pass `rate=`, such as `rate=250`")
    values, columns = np.atleast_2d(as_samples(samples)), getattr(samples, "columns", None)
    if columns is not None and labels is None:
        labels = list(map(str, columns))
    names = label_list(min(values.shape) if labels is None else labels)
    if values.ndim == 2 and (columns is not None or len(values) != len(names)):
        values = values.T
    return _recording(values, rate, names, seizures, "", unit, "the array")


def as_samples(values: Any) -> Floats:
    """A copy as floats, with NaN for whatever is masked or infinite."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        samples = np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise IctusError(
            f"cannot take a {type(values).__name__} as samples ({str(error)[:100]}); "
            "give an array of real numbers"
        ) from error
    return np.where(np.isfinite(samples), samples, np.nan)


def label_list(channels: int | str | Sequence[str]) -> list[str]:
    """Labels, from a list, from text with commas between them, or numbered up to a count."""
    if isinstance(channels, int | np.integer):
        return [f"ch{number + 1}" for number in range(channels)]
    names = channels.split(",") if isinstance(channels, str) else channels
    return [str(name).strip() for name in names]


def check_rate(rate: float) -> None:
    if not isinstance(rate, Real) or not 1 <= rate <= MAX_RATE:
        shown = f"{rate:g}" if isinstance(rate, Real) else repr(rate)
        raise IctusError(f"a rate of {shown} Hz is out of range; pass `rate=` from 1 to {MAX_RATE}")


def _recording(
    values: Floats,
    rate: float,
    labels: Sequence[str],
    seizures: Iterable[Span],
    stated_unit: str,
    given_unit: str | None,
    name: str,
) -> Recording:
    check_rate(rate)
    if values.ndim != 2 or len(values) != len(labels) or not values.size:
        raise IctusError(
            f"an array of shape {values.shape} does not fit {len(labels)} labels; "
            "give [channels, samples]"
        )
    source = array_source(values, [Channel(label, float(rate), stated_unit) for label in labels])
    spans = merge_spans(_checked(span, source.seconds) for span in seizures)
    marks = [Mark(onset, end - onset, "seizure") for onset, end in spans]
    return Recording(Path(name), replace(source, has_extras=False), marks, spans, None, given_unit)


def _checked(span: Span, seconds: float) -> Span:
    try:
        onset, end = map(float, span)
    except (TypeError, ValueError) as error:
        raise IctusError(f"`seizures=` has {span!r}; give pairs of onset and end") from error
    if end < onset:
        raise IctusError(
            f"`seizures=` has {span!r}, which ends before it starts; give (onset, end)"
        )
    if not (0 <= onset < seconds and end <= seconds + _ROUNDING_SECONDS):
        raise IctusError(
            f"`seizures=` has {span!r}, which is outside the recording's {seconds:g} s; "
            "give seconds from its start"
        )
    return onset, min(end, seconds)
