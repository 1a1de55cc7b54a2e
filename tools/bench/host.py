"""Speed and memory on the host, in processor time. Ratios are of the best of runs that alternate,
so other load affects both alike."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import edfio
import numpy as np
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

from ictus import kernels
from ictus.core.samples import Counts, to_microvolts
from ictus.model import Model
from ictus.pipeline import Pipeline
from ictus.recordings.synthetic import LABELS
from ictus.reference.floating import pipeline as floating
from ictus.reference.floating.entropy import coarse_grain, histogram_entropy

_ROUNDS = 7
_EDF_RATE = 256  # As CHB-MIT, so that resampling is counted.
_DETECT = """
import sys, time
from ictus.detection import detect
from ictus.model import load_model
from ictus.recordings import open_recording
began = time.process_time()
detect(open_recording(sys.argv[1]), load_model(*sys.argv[2:])).events_tsv()
taken = time.process_time() - began
peak = [line for line in open("/proc/self/status") if line.startswith("VmHWM")]
print(taken, peak[0].split()[1])
"""


def speed_up(ours: Callable[[], object], theirs: Callable[[], object]) -> float:
    def seconds(work: Callable[[], object]) -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    with threadpool_limits(1):
        best = np.min([(seconds(ours), seconds(theirs)) for _ in range(_ROUNDS)], axis=0)
    return round(float(best[1] / best[0]), 1)


def against_numpy(counts: Counts, model: Model) -> float:
    hour = np.resize(counts, (3600 * 250, counts.shape[1]))
    return speed_up(lambda: Pipeline(model, 4).push(hour), lambda: floating.run(model, hour))


def against_scipy(counts: Counts, samples: int) -> float:
    """MM-mDistEn at scales 1 to 15, of windows of this many samples."""
    signal = np.array([kernels.highpass(channel)[0] for channel in counts.T])
    windows = [signal[:, start : start + samples].copy() for start in range(2000, 26000, 3000)]

    def with_scipy(window: kernels.parameters.Int16s, scale: int) -> float:
        points = coarse_grain(window, scale).T
        vectors = np.hstack([points[:-2], points[1:-1], points[2:]])
        return float(histogram_entropy(np.histogram(pdist(vectors, "sqeuclidean"), 64)[0]) / 6)

    return speed_up(
        lambda: [kernels.distribution_entropy(w, scale) for w in windows for scale in range(1, 16)],
        lambda: [with_scipy(w, scale) for w in windows for scale in range(1, 16)],
    )


@contextmanager
def _edf_file(counts: Counts, hours: int) -> Iterator[Path]:
    """The recording, repeated to this length."""
    with tempfile.TemporaryDirectory() as folder:
        path, length = Path(folder, "long.edf"), hours * 3600 * _EDF_RATE
        signals = [
            edfio.EdfSignal(
                np.resize(channel, length), _EDF_RATE, label=label, physical_dimension="uV"
            )
            for label, channel in zip(LABELS, to_microvolts(counts).T, strict=False)
        ]
        edfio.Edf(signals).write(path)
        yield path


def _detect(python: str, recording: Path, model_file: Path | None = None) -> list[float]:
    """The seconds and the peak kibibytes of a process of its own."""
    command = [python, "-c", _DETECT, str(recording), *([str(model_file)] if model_file else [])]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Idle threads spin, which would count.
    printed = subprocess.check_output(command, text=True, env=one_thread)
    return [float(figure) for figure in printed.split()]


def from_edf_to_events(counts: Counts, hours: int) -> dict[str, float]:
    with _edf_file(counts, hours) as path:
        seconds, kibibytes = np.min([_detect(sys.executable, path) for _ in range(3)], axis=0)
    return {"seconds": round(seconds, 3), "peak_mib": round(kibibytes / 1024, 1)}


def against_release(counts: Counts, model_file: Path | None, released_python: str) -> float:
    """Our speed over the first release's, from an hour of EDF to events.

    The release runs its own model.
    """
    with _edf_file(counts, 1) as path:
        runs = [
            (_detect(sys.executable, path, model_file)[0], _detect(released_python, path)[0])
            for _ in range(_ROUNDS)
        ]
    ours, released = np.min(runs, axis=0)
    return round(float(released / ours), 2)
