"""The C pipeline on the host."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ictus.core.samples import MAX_CHANNELS
from ictus.core.states import HOP_SAMPLES, WINDOW, Windows
from ictus.core.steps import STEP, STEPS_A_WINDOW, Steps
from ictus.errors import IctusError, ModelError
from ictus.kernels._binding import ffi, lib
from ictus.kernels.calls import exactly
from ictus.kernels.parameters import Int16s
from ictus.model import REFUSALS, AnyModel, PaperModel


class Pipeline:
    """Takes counts at 250 Hz in blocks of any size, and gives a verdict every 1.024 s.

    `mains` is the frequency to notch: 50, 60, or 0 for both.
    """

    def __init__(self, model: AnyModel, channels: int, mains: int = 0) -> None:
        if not 1 <= channels <= MAX_CHANNELS:
            raise IctusError(f"the detector takes 1 to {MAX_CHANNELS} channels, not {channels}")
        self._channels, self._is_paper = channels, isinstance(model, PaperModel)
        self._model = file = ffi.from_buffer(model.to_bytes())
        if isinstance(model, PaperModel):
            size, init = lib.ictus_system_size(file, len(file), channels), lib.ictus_system_init
        else:
            size, init = lib.ictus_pipeline_size(channels), lib.ictus_pipeline_init
            self._inputs = len(model.inputs)
        self._state = ffi.new("uint64_t[]", -(-size // 8))
        if (error := init(self._state, size, file, len(file), channels, mains)) in REFUSALS:
            raise ModelError(f"the model {REFUSALS[error]}")
        if error:
            raise IctusError(f"the mains cannot be {mains} Hz; give 50, 60, or 0 for both")

    def hold(self, held: bool) -> None:
        """Hold the detector's baselines still, as an alarm does."""
        self._require_paper(False)
        lib.ictus_pipeline_hold(self._state, held)

    def push(self, counts: ArrayLike) -> Windows:
        """The windows that these [samples, channels] counts complete."""
        return self._run(counts, np.int16, 0)[0]

    def trace(self, counts: ArrayLike) -> tuple[Windows, Int16s]:
        """As `push`, and also each window's network inputs before scaling, [windows, inputs].

        If the network runs on each channel, they are those of the channel that scored highest.
        """
        self._require_paper(False)
        return self._run(counts, np.int16, self._inputs)

    def trace_steps(self, counts: ArrayLike) -> tuple[Windows, Steps]:
        """As `push`, for a paper's system, and also the steps whose results came with them."""
        self._require_paper(True)
        windows, steps = self._run(counts, STEP, STEPS_A_WINDOW)
        return windows, steps[steps["end"] > 0]

    def _require_paper(self, wanted: bool) -> None:
        if self._is_paper != wanted:
            raise IctusError("a paper's system has trace_steps, and the detector hold and trace")

    def _run(self, counts: ArrayLike, kind: DTypeLike, width: int) -> tuple[Windows, NDArray[Any]]:
        """Run the C over these counts. With each window come `width` values of this kind."""
        rows = exactly(counts, np.int32, 2)
        if rows.shape[1] != self._channels:
            raise IctusError(f"the pipeline has {self._channels} channels, but got {rows.shape[1]}")
        windows = np.empty(-(-len(rows) // HOP_SAMPLES), WINDOW)
        traced = np.empty((len(windows), width), kind)
        completed = (lib.ictus_system_run if self._is_paper else lib.ictus_pipeline_run)(
            self._state,
            ffi.from_buffer("int32_t[]", rows),
            len(rows),
            ffi.from_buffer(windows),
            ffi.from_buffer("int16_t[]", traced) if width else ffi.NULL,
        )
        return windows[:completed], traced[:completed]


def join_windows(parts: Iterable[Windows]) -> Windows:
    return np.frombuffer(b"".join(part.tobytes() for part in parts), WINDOW)
