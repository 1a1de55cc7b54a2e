"""Each kernel as a function of NumPy arrays. kernels/ictus.h has the formats, limits and errors.

Every function takes leading batch axes, written `...` below, and gives each row the bits that it
would get alone. A result of one number a row is an `int` if there are no batch axes.
"""

import struct
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ictus.errors import IctusError
from ictus.kernels._binding import ffi, lib
from ictus.kernels.batches import (
    Batch,
    Executor,
    allocate,
    common_shape,
    run_in_one_call,
    run_row_by_row,
)
from ictus.kernels.parameters import (
    AlarmSettings,
    Int16s,
    Int32s,
    LocalLinear,
    Network,
    Polynomial,
)

Numbers = Any  # An int, or an array with the batch axes. A union would need a cast at every use.

_SCRATCH_BYTES = 3072  # Enough for every kernel but the distribution entropy.
_WORDS = 8
_UNUSED_WORDS = (0,) * (_WORDS - 1)
_pack_words = struct.Struct(f"<{_WORDS}i").pack
_KERNEL_NUMBERS = {
    name.removeprefix("ICTUS_CALL_").lower(): getattr(lib, name)
    for name in dir(lib)
    if name.startswith("ICTUS_CALL_")
}
_CHARS, _INTS, _REQUEST = map(ffi.typeof, ("char[]", "int32_t[]", "ictus_request *"))
_WINDOW, _BINS, _HISTORY, _VIEWS, _MAX_ORDER = 128, 65, 44, 6, 8
_NO_TAPER = np.full(_WINDOW, 32767, np.int16)


def exactly(values: ArrayLike, kind: DTypeLike, dimensions: int | None = None) -> NDArray[Any]:
    """Convert to an integer type, refusing whatever that would change."""
    try:
        converted = array = np.asarray(values, order="C")
        if array.dtype != kind:
            with np.errstate(invalid="ignore"):
                converted = array.astype(kind)
    except (OverflowError, TypeError, ValueError) as error:
        raise IctusError(f"the kernel takes an array of {np.dtype(kind)}, but {error}") from error
    if converted is not array and not np.array_equal(array, converted):
        raise IctusError(f"the kernel takes {np.dtype(kind)} values; round and scale them to fit")
    if dimensions is not None and converted.ndim != dimensions:
        raise IctusError(f"the kernel takes an array of {dimensions} axes, not {converted.ndim}")
    return converted


def _rows(values: ArrayLike, kind: DTypeLike, axes: int = 1) -> NDArray[Any]:
    """Convert an argument whose last `axes` axes are the kernel's own, and the rest a batch."""
    array = exactly(values, kind)
    array = array if array.ndim else array[None]
    if array.ndim < axes:
        raise IctusError(f"the kernel takes an array of {axes} axes or more, not {array.ndim}")
    return array


def _flattened(matrices: NDArray[Any]) -> NDArray[Any]:
    *batch, rows, columns = matrices.shape
    return matrices.reshape(*batch, rows * columns)


def _padded_window(samples: NDArray[Any]) -> NDArray[Any]:
    missing = _WINDOW - samples.shape[-1]
    return (
        np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(0, missing)]) if missing > 0 else samples
    )


def _number(results: NDArray[Any], index: int = 0) -> Numbers:
    return int(results[index]) if results.ndim == 1 else results[..., index]


def _side_by_side(columns: list[NDArray[Any]]) -> NDArray[Any]:
    shape = common_shape(column.shape for column in columns)
    return np.stack([np.broadcast_to(column, shape) for column in columns], axis=-1)


def _as_words(name: str, parameters: tuple[ArrayLike, ...]) -> bytes | Int32s:
    """A request's words: the kernel's number, then its parameters.

    They are bytes if each parameter is an int, and else an array, which may have batch axes.
    """
    numbers = _KERNEL_NUMBERS[name], *parameters, *_UNUSED_WORDS[len(parameters) :]
    try:
        return _pack_words(*numbers)
    except (struct.error, TypeError):  # Arrays and whole floats will do too.
        return _side_by_side([exactly(number, np.int32) for number in numbers])


def _as_array(part: bytes | NDArray[Any], kind: DTypeLike) -> NDArray[Any]:
    return np.frombuffer(part, kind) if isinstance(part, bytes) else part


def run_on_host(words: bytes, data: bytes, table: bytes, room: int) -> bytes | int:
    """Answer one request with the C that is built for this computer."""
    out, view = allocate(_CHARS, room), ffi.from_buffer
    parts = view(_INTS, words), view(data), view(table), out, len(data), len(table), room
    size: int = lib.ictus_call(ffi.new(_REQUEST, parts))
    return size if size < 0 else ffi.unpack(out, size)


class Kernels:
    """The kernels, run by `execute`: on the host, or on a board through its REPL."""

    def __init__(self, execute: Executor = run_on_host) -> None:
        self._execute = execute
        self._run = run_in_one_call if execute is run_on_host else partial(run_row_by_row, execute)

    def _call(
        self,
        name: str,
        data: NDArray[Any],
        *parameters: ArrayLike,
        items: int = 1,
        kind: DTypeLike = np.int32,
        table: bytes | NDArray[Any] = b"",
        scratch: int = _SCRATCH_BYTES,
    ) -> NDArray[Any]:
        """Run a kernel on each row of `data`. Each gives `items` values of this `kind`."""
        words, items = _as_words(name, parameters), max(int(items), 0)
        result_bytes = items * np.dtype(kind).itemsize
        room = result_bytes + scratch
        if not isinstance(table, np.ndarray):
            table = bytes(table)  # It may be any buffer.
        elif table.ndim == 1:
            table = table.tobytes()
        # Setting up a batch takes longer than most kernels do on one row.
        if data.ndim == 1 and isinstance(words, bytes) and isinstance(table, bytes):
            reply = self._execute(words, data.tobytes(), table, room)
            if not isinstance(reply, int) and len(reply) == result_bytes:
                return np.frombuffer(bytearray(reply), kind)
            # A refusal is repeated below, and named there.
        batch = Batch(_as_array(words, np.int32), data, _as_array(table, np.uint8))
        results = np.empty((*batch.shape, items), kind)
        if refusal := self._run(batch, room, results):
            place = tuple(map(int, np.unravel_index(refusal.row, batch.shape)))
            refused = np.broadcast_to(batch.words, (*batch.shape, _WORDS))[place]
            where = f" in row {list(place)}" if place else ""
            raise IctusError(
                f"the {name} kernel refuses {data.shape[-1]} values with parameters "
                f"{refused[1 : 1 + len(parameters)].tolist()}{where} "
                f"(error {refusal.error}); docs/reference/kernels.md lists its limits"
            )
        return results

    def fine_log2(self, values: ArrayLike) -> Int32s:
        """The base-2 logarithm of each 32-bit value, Q24."""
        data = _rows(values, np.uint32)
        return self._call("log2", data, items=data.shape[-1])

    def divide(self, numerator: ArrayLike, denominator: ArrayLike) -> Numbers:
        """The quotient of a 64-bit number and a 32-bit one, rounded down. It must fit 32 bits."""
        # NumPy would turn a list of large and small ints into floats.
        wide = numerator if isinstance(numerator, np.ndarray) else np.array(numerator, object)
        above, below = exactly(wide, np.uint64), exactly(denominator, np.uint32)
        data = _side_by_side([above & 0xFFFFFFFF, above >> 32, below]).astype(np.uint32)
        return _number(self._call("divide", data, kind=np.uint32))

    def dot(self, a: ArrayLike, b: ArrayLike) -> Numbers:
        """The exact sum of the products of two signals, each [..., samples]."""
        return _number(
            self._call("dot", _rows(a, np.int16), table=_rows(b, np.int16), kind=np.int64)
        )

    def normalise(self, signal: ArrayLike, target: int = 32767) -> tuple[Int16s, Numbers]:
        """The signal, [..., samples], scaled to a peak of `target`; and its peak before."""
        data = _rows(signal, np.int16)
        out = self._call("normalise", data, target, items=2 + data.shape[-1], kind=np.int16)
        return out[..., 2:], _number(out[..., :2].copy().view(np.int32))

    def highpass(self, counts: ArrayLike) -> tuple[Int16s, Int32s]:
        """24-bit counts, [..., samples], without their offset and 8 to a unit.

        The second result, [..., 3], is how many were missing, from a loose lead, and railed.
        """
        data = _rows(counts, np.int32)
        out = self._call("highpass", data, items=6 + data.shape[-1], kind=np.int16)
        return out[..., 6:], out[..., :6].copy().view(np.int32)

    def decimate(self, signal: ArrayLike, mains: int = 0) -> Int16s:
        """The signal, [..., samples], from 250 Hz to 62.5 Hz with the mains notched.

        The first 44 samples are the filter's history, and give no output.
        """
        data = _rows(signal, np.int16)
        outputs = (data.shape[-1] - _HISTORY) // 4
        return self._call("decimate", data, mains, items=outputs, kind=np.int16)

    def quality(
        self,
        hop: ArrayLike,
        missing: ArrayLike = 0,
        lead_off: ArrayLike = 0,
        railed: ArrayLike = 0,
    ) -> Numbers:
        """The `Quality` flags of 64 samples, [..., 64], given the three counts from `highpass`."""
        return _number(self._call("quality", _rows(hop, np.int16), missing, lead_off, railed))

    def reflection_coefficients(self, signal: ArrayLike, order: int) -> Int32s:
        """Burg's k1 to k_order in Q24, for orders up to 8: [..., samples] -> [..., order]."""
        stages = order if isinstance(order, int) else int(exactly(order, np.int32, 0))
        return self._call("lattice", _rows(signal, np.int16), stages, items=min(stages, _MAX_ORDER))

    def power_spectrum(
        self, signal: ArrayLike, taper: ArrayLike | None = None
    ) -> NDArray[np.uint32]:
        """|DFT|^2 / 8192 of up to 128 samples, padded with zeros: [..., samples] -> [..., 65].

        The taper is Q15.
        """
        data = _padded_window(_rows(signal, np.int16))
        weights = _NO_TAPER if taper is None else _padded_window(_rows(taper, np.int16))
        return self._call("spectrum", data, table=weights, items=_BINS, kind=np.uint32)

    def band_power(self, power: ArrayLike, first: int, stop: int) -> Numbers:
        """The sum of bins [first, stop) of a spectrum, [..., bins]. It saturates at 32 bits."""
        data = _rows(power, np.uint32)
        return _number(self._call("bands", data, first, stop, items=2, kind=np.uint32))

    def rhythmicity(self, power: ArrayLike, first: int, stop: int) -> Numbers:
        """log2, in Q16, of the dominant power over the rest of bins [first, stop)."""
        return _number(self._call("bands", _rows(power, np.uint32), first, stop, items=2), 1)

    def shape(self, window: ArrayLike) -> Int32s:
        """Line length, burstiness, spikiness and periodicity in Q16: [..., 128] -> [..., 4]."""
        return self._call("shape", _rows(window, np.int16), items=5)[..., :4]

    def period(self, window: ArrayLike) -> Numbers:
        """The lag, 5 to 43 samples, at which `shape` found the periodicity of [..., 128]."""
        return _number(self._call("shape", _rows(window, np.int16), items=5), 4)

    def repetition(self, window: ArrayLike) -> Int32s:
        """How well waves (0 to 2) and spikes (0 to 1) repeat, Q16: [..., 128] -> [..., 2]."""
        return self._call("repetition", _rows(window, np.int16), items=2)

    def asymmetry(self, window: ArrayLike) -> Numbers:
        """How far the large values of [..., 128] lean to one side, 0 to 1 in Q16."""
        return _number(self._call("asymmetry", _rows(window, np.int16)))

    def horner(self, polynomial: Polynomial, signal: ArrayLike) -> Int32s:
        """The polynomial at each delay vector of [..., samples]. It saturates.

        The first result is for sample (dimension - 1) * lag.
        """
        data, table = _rows(signal, np.int16), exactly(polynomial.coefficients, np.int32, 1)
        settings = polynomial.dimension, polynomial.degree, polynomial.lag, polynomial.shift
        outputs = data.shape[-1] - max((polynomial.dimension - 1) * polynomial.lag, 0)
        return self._call("horner", data, *settings, table=table, items=outputs)

    def local_linear(self, model: LocalLinear, inputs: ArrayLike) -> Int32s:
        """LoLiMoT's output for each row of inputs: [..., rows, inputs] -> [..., rows]."""
        data, neurons = _rows(inputs, np.int16, 2), exactly(model.neurons, np.int32, 2)
        rows, width = data.shape[-2:]
        return self._call(
            "local_linear", _flattened(data), len(neurons), width, table=neurons.ravel(), items=rows
        )

    def histogram_entropy(self, counts: ArrayLike) -> Numbers:
        """The Shannon entropy of a histogram, [..., bins], in bits, Q24."""
        return _number(self._call("histogram_entropy", _rows(counts, np.uint32)))

    def distribution_entropy(
        self,
        signals: ArrayLike,
        scale: int = 1,
        dimension: int = 3,
        delay: int = 1,
        bins: int = 64,
        reach: int = 0,
    ) -> Numbers:
        """MM-mDistEn of [..., channels, samples] at one scale, 0 to 1 in Q16.

        An array of one axis is one channel, so a batch of single channels is [..., 1, samples].
        The bins span the least to the greatest squared distance or, given a `reach` in the unit of
        the samples, run from 0 to its square.
        """
        data = _rows(signals, np.int16)
        data = data if data.ndim > 1 else data[None]
        channels, length = data.shape[-2:]
        settings = channels, scale, dimension, delay, bins, reach
        scratch = 4 * ((channels // 2 + 3) * (length + 8) + 512)
        return _number(
            self._call("distribution_entropy", _flattened(data), *settings, scratch=scratch)
        )

    def delia_entropy(self, signals: ArrayLike) -> Int32s:
        """The entropy across channels in bits, Q16: [..., channels, samples] -> [..., samples]."""
        data = _rows(signals, np.int16, 2)
        channels, length = data.shape[-2:]
        return self._call("delia", _flattened(data), channels, items=length)

    def running_level(self, values: ArrayLike, rate: int, rise: int, fall: int) -> Int16s:
        """The six views of a feature against its baseline: [..., windows] -> [..., windows, 6].

        The rate is Q15.
        """
        data = _rows(values, np.int16)
        out = self._call(
            "level", data, rate, rise, fall, items=_VIEWS * data.shape[-1], kind=np.int16
        )
        return out.reshape(*data.shape, _VIEWS)

    def memory(self, gates_and_targets: ArrayLike) -> Int16s:
        """A gated memory that starts at zero: [..., rows, 2 * units] -> [..., rows, units]."""
        data = _rows(gates_and_targets, np.int16, 2)
        units, odd = divmod(data.shape[-1], 2)
        return self._call_on_windows("memory", data, 0 if odd else units, width=units)

    def mlp(self, network: Network, inputs: ArrayLike) -> Int16s:
        """A network's outputs: [..., rows, inputs] -> [..., rows, outputs].

        A network with a memory takes the rows in order.
        """
        data, layers = _rows(inputs, np.int16, 2), network.layers
        if (width := layers[0].weights.shape[1]) != data.shape[-1]:
            raise IctusError(f"a layer takes {width} inputs, but got {data.shape[-1]}")
        table, outputs = b"".join(layer.to_bytes() for layer in layers), len(layers[-1].weights)
        return self._call_on_windows(
            "network", data, network.memory_after, width=outputs, table=table
        )

    def alarm(self, settings: AlarmSettings, logits: ArrayLike) -> Int16s:
        """The alarm decision: [..., windows, 2] -> [..., windows, 4].

        It takes the seizure and preictal logits. It gives their two scores, and the windows left of
        the alarm and of the warning.
        """
        data = _rows(logits, np.int16, 2)
        if data.shape[-1] != 2:
            raise IctusError(f"the alarm takes 2 logits a window, but got {data.shape[-1]}")
        return self._call_on_windows("alarm", data, width=4, table=settings.to_bytes())

    def classify(self, model: bytes, pooled: ArrayLike) -> Int16s:
        """A model file's two logits, as in a pipeline: [..., rows, inputs] -> [..., rows, 2].

        A model with a memory takes the rows as one channel's windows, in order.
        """
        data = _rows(pooled, np.int16, 2)
        if int.from_bytes(model[12:14], "little") != data.shape[-1]:
            raise IctusError(f"the model does not take {data.shape[-1]} inputs")
        return self._call_on_windows("classify", data, width=2, table=model)

    def _call_on_windows(
        self, name: str, data: Int16s, *parameters: int, width: int, table: bytes = b""
    ) -> Int16s:
        """Run a kernel that turns [..., windows, any width] into [..., windows, width]."""
        items = data.shape[-2] * width
        out = self._call(
            name, _flattened(data), *parameters, table=table, items=items, kind=np.int16
        )
        return out.reshape(*data.shape[:-1], width)
