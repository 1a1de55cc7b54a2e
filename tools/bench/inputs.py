"""The real EEG that everything is measured on."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from ictus import kernels
from ictus.core.features import Input, View
from ictus.core.samples import Counts
from ictus.model import Model, load_model
from ictus.pipeline import Pipeline
from ictus.recordings import open_recording
from ictus.recordings.synthetic import LABELS
from ictus.reference.integer.arithmetic import integers
from ictus.support.paths import SOURCES
from ictus.training.data.blank import silenced

RECORDING = "open/siena-spliced/sub-PN00/sub-PN00_run-1_eeg.edf"
VERSION_1_MODEL = SOURCES / "host/ictus/data/version-1.ictm"

# A bench_case of measure.h.
CASE = np.dtype(
    [
        ("counts", "<i4", 256),
        ("window", "<i2", 128),
        ("activations", "<i2", 192),
        ("histogram", "<u4", 64),
    ]
)


def eeg_counts(data: Path, channels: int) -> Counts:
    """Two minutes of real EEG, with a seizure in the second."""
    return np.concatenate(
        list(open_recording(data / RECORDING, channels=LABELS[:channels]).counts())
    )


def all_scales_model() -> Model:
    """The shipped features, with the entropy at the paper's 15 scales."""
    model = load_model()
    scales = [Input(f"entropy_{scale}", View.RECENT) for scale in range(1, 16)]
    return silenced(replace(model, inputs=(*model.inputs, *scales)))


def cases(counts: Counts) -> NDArray[np.void]:
    """Each channel at four times, two before the seizure and two in it."""
    model, rows = load_model(), []
    _, pooled = Pipeline(model, counts.shape[1]).trace(counts)
    offsets, gains = integers([(entry.offset, entry.gain) for entry in model.inputs]).T
    activations = np.clip((pooled - offsets) * gains >> 8, -32768, 32767)
    for hop in (20, 40, 70, 100):
        for channel in counts.T:
            signal = kernels.decimate(kernels.highpass(channel)[0])
            window = kernels.normalise(signal[64 * hop :][:128])[0]
            vectors = np.lib.stride_tricks.sliding_window_view(window, 3)
            histogram = np.histogram(pdist(vectors, "sqeuclidean"), 64)[0]
            inputs = np.pad(activations[hop], (0, 192 - len(model.inputs)))
            rows.append((channel[256 * hop :][:256], window, inputs, histogram))
    return np.array(rows, CASE)
