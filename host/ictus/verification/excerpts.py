"""Short excerpts from all over a recording, at each stage of the pipeline."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus import kernels
from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.core.states import HOP_SAMPLES
from ictus.errors import IctusError
from ictus.model import load_model
from ictus.pipeline import Pipeline
from ictus.recordings import Recording
from ictus.reference.integer.arithmetic import TAPER

_EXCERPT_SAMPLES = 8 * HOP_SAMPLES  # The detector has warmed up by the last two windows.
_WINDOW_SAMPLES = 2 * HOP_SAMPLES + 44  # One window at 250 Hz, and the low-pass filter's history.


@dataclass(frozen=True, eq=False)
class Excerpts:
    """The last window of each excerpt. Most arrays are [excerpts, channels, ...]."""

    counts: NDArray[Any]
    highpassed: NDArray[Any]
    flaws: NDArray[Any]  # How many counts were missing, from a loose lead, and railed.
    decimated: NDArray[Any]
    windows: NDArray[Any]  # Scaled to full range.
    spectra: NDArray[Any]
    network_inputs: NDArray[Any]  # [excerpts, 2 windows, inputs], for the shipped model.
    is_clean: NDArray[np.bool_]  # Whether the detector would use the window.


def take_excerpts(recording: Recording, most: int) -> Excerpts:
    """Take up to `most` excerpts, evenly spread. The recording is never in memory as a whole."""
    whole = _cut(recording, most)
    model, channels = load_model(), whole.shape[2]
    traces = [Pipeline(model, channels).trace(excerpt) for excerpt in whole]
    quality = np.array([windows["quality"][-1, :channels] for windows, _ in traces])
    counts = whole[:, -_WINDOW_SAMPLES:].swapaxes(1, 2)
    highpassed, flaws = kernels.highpass(counts)
    decimated = kernels.decimate(highpassed)
    windows = kernels.normalise(decimated)[0]
    return Excerpts(
        counts,
        highpassed,
        flaws,
        decimated,
        windows,
        spectra=kernels.power_spectrum(windows, TAPER),
        network_inputs=np.array([inputs[-2:] for _, inputs in traces]),
        is_clean=(quality == 0) & ~flaws.any(axis=-1),
    )


def _cut(recording: Recording, most: int) -> Counts:
    """Counts as [excerpts, samples, channels]."""
    blocks = recording.counts()
    available = int(recording.seconds * SAMPLE_RATE) // _EXCERPT_SAMPLES
    if not available:
        raise IctusError(
            f"{recording.path} lasts {recording.seconds:.1f} s; "
            f"give a recording of at least {_EXCERPT_SAMPLES / SAMPLE_RATE:.1f} s"
        )
    count = min(most, available)
    starts = ((np.arange(count) + 0.5) * available / count).astype(int) * _EXCERPT_SAMPLES
    excerpts, at = np.zeros((count, _EXCERPT_SAMPLES, len(recording.used)), np.int32), 0
    for block in blocks:
        for index in np.flatnonzero((starts < at + len(block)) & (starts + _EXCERPT_SAMPLES > at)):
            part = block[max(starts[index] - at, 0) : starts[index] + _EXCERPT_SAMPLES - at]
            excerpts[index, max(at - starts[index], 0) :][: len(part)] = part
        at += len(block)
    return excerpts
