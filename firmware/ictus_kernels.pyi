"""Ictus's fixed-point kernels and its seizure detector, for MicroPython.

Each function has the name, the arguments and the bits of its twin in `ictus.kernels` on a computer.

- Samples are an `array("h")`, raw counts an `array("i")`, and spectra and histograms an
  `array("I")`. A `memoryview` of one will do too.
- An argument with two axes is a list or a tuple of `array("h")`, one for each row. A single array
  is one row. A result with two axes is one array, row after row.
- With `out`, a function allocates nothing: it fills `out` and returns it. `out` has the result's
  type and exact length. For a number it is an array of one item, and for a pair it is a pair.
- A wrong type raises TypeError, and a wrong length or value ValueError. Both name the argument.

"Qn" means n fraction bits: divide by 2**n for the real number.
"""

from array import array
from collections.abc import Sequence
from typing import Any, overload

_Array = array[int] | memoryview
_Rows = _Array | list[Any] | tuple[_Array, ...]
_Bytes = bytes | bytearray | memoryview
_Number = Any  # An int, or `out` if that is given.

__version__: str

def highpass(counts: _Array, out: tuple[_Array, _Array] | None = None) -> tuple[_Array, _Array]:
    """24-bit counts without their offset, 8 to a unit ("h"); and how many were missing, from a
    loose lead, and railed ("i", 3 items)."""

def decimate(signal: _Array, mains: int = 0, out: _Array | None = None) -> _Array:
    """The signal from 250 Hz to 62.5 Hz ("h"), with mains of 50 Hz, 60 Hz or, for 0, both notched.

    The first 44 samples are the filter's history. A memoryview must start at an even sample.
    """

def quality(
    hop: _Array, missing: int = 0, lead_off: int = 0, railed: int = 0, out: _Array | None = None
) -> _Number:
    """The flags of 64 samples ("i"): 1 lost, 2 lead off, 4 railed, 8 flat and 16 unusable."""

def normalise(
    signal: _Array, target: int = 32767, out: tuple[_Array, _Array] | None = None
) -> tuple[_Array, _Number]:
    """The signal scaled to a peak of `target` ("h"), and its peak before ("i")."""

def reflection_coefficients(signal: _Array, order: int, out: _Array | None = None) -> _Array:
    """Burg's k1 to k_order in Q24 ("i"), for orders up to 8 and up to 8,192 samples."""

def power_spectrum(
    signal: _Array, taper: _Array | None = None, out: _Array | None = None
) -> _Array:
    """65 bins of |DFT|^2 / 8192 ("I") of up to 128 samples, padded with zeros. The taper is Q15."""

def band_power(power: _Array, first: int, stop: int, out: _Array | None = None) -> _Number:
    """The sum of bins [first, stop) ("I"). It saturates."""

def rhythmicity(power: _Array, first: int, stop: int, out: _Array | None = None) -> _Number:
    """log2, in Q16 ("i"), of the dominant power over the rest of bins [first, stop)."""

def shape(window: _Array, out: _Array | None = None) -> _Array:
    """Line length, burstiness, spikiness and periodicity of 128 samples, in Q16 ("i")."""

def period(window: _Array, out: _Array | None = None) -> _Number:
    """The lag, 5 to 43 samples ("i"), at which `shape` found the periodicity."""

def repetition(window: _Array, out: _Array | None = None) -> _Array:
    """How well the waves (0 to 2) and the spikes (0 to 1) of 128 samples repeat, in Q16 ("i")."""

def asymmetry(window: _Array, out: _Array | None = None) -> _Number:
    """How far the large values of 128 samples lean to one side, 0 to 1 in Q16 ("i")."""

def horner(polynomial: Polynomial, signal: _Array, out: _Array | None = None) -> _Array:
    """The polynomial at each delay vector ("i"), from sample (dimension - 1) * lag on."""

def local_linear(model: LocalLinear, inputs: _Rows, out: _Array | None = None) -> _Array:
    """LoLiMoT's output for each row of inputs ("i")."""

def histogram_entropy(counts: _Array, out: _Array | None = None) -> _Number:
    """The Shannon entropy in bits, Q24 ("i"). The counts must sum to under 2**31."""

def distribution_entropy(
    signals: _Rows,
    scale: int = 1,
    dimension: int = 3,
    delay: int = 1,
    bins: int = 64,
    reach: int = 0,
    out: _Array | None = None,
    scratch: _Array | None = None,
) -> _Number:
    """MM-mDistEn of up to 32 channels at one scale, 0 to 1 in Q16 ("i").

    Up to 8 channels of 128 samples with 64 bins are worked on the stack. More than that allocates,
    unless `scratch` is an array("i") with at least this many items:
    (2 * ceil(channels / 4) + 1) * (samples // scale + 8) + bins.
    """

def delia_entropy(signals: _Rows, out: _Array | None = None) -> _Array:
    """The entropy across up to 32 channels at each sample, in bits, Q16 ("i")."""

def running_level(
    values: _Array, rate: int, rise: int, fall: int, out: _Array | None = None
) -> _Array:
    """Six views of each value against its baseline ("h"). The rate is Q15."""

def memory(gates_and_targets: _Rows, out: _Array | None = None) -> _Array:
    """A gated memory of up to 32 units after each row ("h"), starting from zeros."""

def mlp(network: Network, inputs: _Rows, out: _Array | None = None) -> _Array:
    """A network's outputs for each row of inputs ("h"). A memory takes the rows in order."""

def alarm(settings: AlarmSettings, logits: _Rows, out: _Array | None = None) -> _Array:
    """Four values ("h") for each row of a seizure and a preictal logit: their two scores, and the
    windows left of the alarm and of the warning."""

def classify(model: _Bytes, pooled: _Rows, out: _Array | None = None) -> _Array:
    """A model file's two logits for each row of inputs, in Q8 ("h")."""

class Polynomial:
    """A polynomial of Q15 samples in nested Horner order, times 2**shift.

    On a computer, `ictus.kernels.Polynomial.quantise` gives these five from float coefficients.
    """

    def __init__(
        self, coefficients: Sequence[int], dimension: int, degree: int, lag: int, shift: int
    ) -> None: ...

class LocalLinear:
    """LoLiMoT neurons, a row each: the bias, then each input's centre, sharpness and weight."""

    def __init__(self, neurons: Sequence[Sequence[int]]) -> None: ...

class Layer:
    """One layer, (biases + weights @ input) >> shift, with a row of weights for each output."""

    def __init__(
        self, weights: Sequence[Sequence[int]], biases: Sequence[int], shift: int, relu: bool
    ) -> None: ...

class Network:
    """Layers in order. A gated memory follows the first `memory_after`, unless that is 0."""

    def __init__(self, layers: Sequence[Layer], memory_after: int = 0) -> None: ...

class AlarmSettings:
    """The alarm's settings. Logits and scores are Q8, and times are windows.

    Both smoothings are 1 to 16, and `warning_shift` is 0 to 8. `release` must be above
    long_bonus - limit and at most `threshold`, and `warning_threshold` above -limit.
    """

    def __init__(
        self,
        limit: int = 1536,
        smoothing: int = 4,
        threshold: int = 32767,
        release: int = 0,
        release_windows: int = 5,
        warning_shift: int = 6,
        warning_threshold: int = 32767,
        warning_windows: int = 60,
        long_smoothing: int = 12,
        long_bonus: int = 256,
    ) -> None: ...

def load_model(path: str | None = None) -> bytes:
    """The bytes of a model file. With no path, it is the one that was exported with this module."""

class State:
    """The states of a window, in order of rank."""

    OK: int
    WARMUP: int
    WARNING: int
    FAULT: int
    ALARM: int

class Window:
    """The detector's verdict on 2.048 s of signal."""

    index: int  # The window ends at sample (index + 1) * 256.
    logit: int  # This and the next two are Q8.
    score: int
    preictal: int
    state: int  # The highest State that applies.
    conditions: int  # The bit 1 << state for each State but OK that applies.
    quality: memoryview  # The flags of `quality`, for each of 8 channels.

class Pipeline:
    """The whole detector. It takes counts at 250 Hz, and gives a verdict every 1.024 s."""

    def __init__(self, model: _Bytes, channels: int, mains: int = 0) -> None: ...
    def hold(self, held: bool) -> None:
        """Hold the detector's baselines still, as an alarm does."""

    @overload
    def push(self, counts: _Array) -> list[Window]:
        """The windows that these counts complete. A count is 0.02235 microvolts.

        `counts` is an array("i") of any number of rows, each with one count for every channel.
        """

    @overload
    def push(self, counts: _Array, out: list[Window]) -> int:
        """Fill the first windows of `out` without allocating, and return how many were filled.

        `out` needs one Window for each 256 rows or part of them.
        """
