"""Runs every check, and says how each kernel fared."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus.errors import IctusError
from ictus.kernels import Kernels
from ictus.recordings import Recording
from ictus.reference import floating, integer
from ictus.verification.board import kernels_on_board
from ictus.verification.checks import Check, checks_on
from ictus.verification.excerpts import take_excerpts

_HOST_EXCERPTS, _BOARD_EXCERPTS = 100, 2  # Each row goes to a board as text, which is slow.


@dataclass(frozen=True)
class Finding:
    """How one kernel compares with the two references.

    `error` is the distance from the float reference where it comes nearest to its `bound`. Both are
    None if the signal was never clean, since the bounds hold only for EEG that the detector uses.
    """

    kernel: str
    values: int
    differing: int  # From the integer reference.
    error: float | None
    bound: float | None

    @property
    def is_within_bound(self) -> bool:
        return self.error is None or self.bound is None or self.error <= self.bound

    @property
    def passed(self) -> bool:
        return self.differing == 0 and self.is_within_bound


@dataclass(frozen=True)
class Verification:
    """Where the kernels ran, on how many windows of one channel each, and what was found."""

    ran_on: str
    windows: int
    clean_windows: int
    findings: list[Finding]

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)


def verify(
    recording: Recording, port: str | None = None, excerpts: int | None = None
) -> Verification:
    """Compare every kernel with both references, on excerpts from all over a recording.

    The kernels run on the board at `port`, or without one on the host.
    """
    if excerpts is None:
        excerpts = _BOARD_EXCERPTS if port else _HOST_EXCERPTS
    if excerpts < 1:
        raise IctusError(f"`excerpts=` is {excerpts}; give 1 or more")
    eeg = take_excerpts(recording, excerpts)
    checks = checks_on(eeg)
    place = kernels_on_board(port) if port else nullcontext((Kernels(), "this computer"))
    with place as (kernels, ran_on):
        results = [getattr(kernels, check.kernel)(*check.arguments) for check in checks]
    findings = [_judge(*pair, eeg.is_clean) for pair in zip(checks, results, strict=True)]
    return Verification(ran_on, eeg.is_clean.size, int(eeg.is_clean.sum()), findings)


def _judge(check: Check, result: Any, is_clean: NDArray[np.bool_]) -> Finding:
    got, right = map(_all_values, (result, getattr(integer, check.kernel)(*check.arguments)))
    counts = got.size, int(np.count_nonzero(got != right))
    judged = is_clean.all(axis=1) if check.is_joint else is_clean
    if not judged.any():
        return Finding(check.kernel, *counts, None, None)
    exact = check.measure(getattr(floating, check.kernel)(*check.arguments))
    errors = np.abs(check.measure(result) / check.scale - exact)
    errors, bounds = errors[judged], np.broadcast_to(check.bound, errors.shape)[judged]
    worst = np.argmax(errors / np.maximum(bounds, 1e-12))
    return Finding(check.kernel, *counts, float(errors.flat[worst]), float(bounds.flat[worst]))


def _all_values(result: Any) -> NDArray[Any]:
    return np.concatenate(result if isinstance(result, tuple) else [result], axis=None)
