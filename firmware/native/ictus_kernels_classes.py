"""The classes of the module `ictus_kernels`. firmware/ictus_kernels.pyi describes them.

This file is compiled and merged with ictus_kernels.c into one module. The C reads each object's
attribute `packed`, which holds its numbers as the kernel takes them.
"""

# ruff: noqa: ANN001, ANN201, ANN202, ANN204, F821
# The stub has the types, and the C defines the names that begin with `_pipeline`.

from array import array

_HOP_ROWS = 256


class State:
    OK, WARMUP, WARNING, FAULT, ALARM = range(5)


def _exactly(typecode, values, name):
    """Convert to an array. MicroPython itself would let a value that is too large wrap."""
    converted = array(typecode, iter(values))
    for kept, value in zip(converted, values):
        if kept != value:
            raise ValueError(name + " must fit an array('" + typecode + "')")
    return converted


def _row_width(rows, name):
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError(name + " must be one or more rows of one length")
    return len(rows[0])


class Polynomial:
    def __init__(self, coefficients, dimension, degree, lag, shift):
        self.coefficients = _exactly("i", coefficients, "coefficients")
        self.dimension, self.degree = dimension, degree
        self.lag, self.shift = lag, shift


class LocalLinear:
    def __init__(self, neurons):
        self.inputs, left_over = divmod(_row_width(neurons, "neurons") - 1, 3)
        if left_over:
            raise ValueError("neurons must each have a bias, and 3 numbers for each input")
        self.neuron_count = len(neurons)
        self.packed = _exactly("i", [number for row in neurons for number in row], "neurons")


class Layer:
    def __init__(self, weights, biases, shift, relu):
        inputs = _row_width(weights, "weights")
        if len(biases) != len(weights):
            raise ValueError("biases must have one item for each row of weights")
        self.packed = bytearray(_exactly("H", (inputs, len(weights), shift, int(relu)), "shift"))
        self.packed += bytes(_exactly("i", biases, "biases"))
        for row in weights:
            self.packed += bytes(_exactly("h", row, "weights")) + bytes(-inputs % 16 * 2)


class Network:
    def __init__(self, layers, memory_after=0):
        self.memory_after, self.packed = memory_after, bytearray()
        for layer in layers:
            self.packed += layer.packed


class AlarmSettings:
    def __init__(
        self,
        limit=1536,
        smoothing=4,
        threshold=32767,
        release=0,
        release_windows=5,
        warning_shift=6,
        warning_threshold=32767,
        warning_windows=60,
        long_smoothing=12,
        long_bonus=256,
    ):
        alarm = limit, smoothing, threshold, release, release_windows
        warning = warning_shift, warning_threshold, warning_windows
        self.packed = _exactly("h", alarm + warning + (long_smoothing, long_bonus), "each setting")


def _field(place):
    return property(lambda window: window.packed[place])


class Window:
    index, logit, score, preictal, state, conditions = map(_field, range(6))

    def __init__(self):
        self.packed = array("i", bytes(4 * 14))
        self.quality = memoryview(self.packed)[6:]


class Pipeline:
    def __init__(self, model, channels, mains=0):
        if not isinstance(model, (bytes, bytearray, memoryview)):
            raise TypeError("model must be bytes, such as load_model() gives")
        self._model = bytearray(model)  # The state points into this copy, which nobody can change.
        self._state = _pipeline_new(self._model, channels, mains)
        self._channels = channels

    def hold(self, held):
        _pipeline_hold(self._state, held)

    def push(self, counts, out=None):
        if out is None:
            return self._push_into_new_windows(counts)
        return _pipeline_push(self._state, counts, out)

    # A method of its own, because MicroPython allocates the frame of a function that is larger.
    def _push_into_new_windows(self, counts):
        windows = [Window() for _ in range(0, len(counts), self._channels * _HOP_ROWS)]
        return windows[: _pipeline_push(self._state, counts, windows)]


def load_model(path=None):
    with open(path or __file__[: __file__.rfind("/") + 1] + "ictus_model.ictm", "rb") as file:
        return file.read()
