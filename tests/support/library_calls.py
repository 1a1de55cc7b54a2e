"""Calls of the host's kernels, written out as MicroPython for the module `ictus_kernels`."""

import inspect
from dataclasses import fields, is_dataclass

import numpy as np

from ictus import kernels
from ictus.device.flashing.self_test import known_cases
from ictus.model import load_model
from ictus.pipeline import Pipeline
from support.signals import awkward, everything_model

FUNCTIONS = [name for name in kernels.__all__ if name.islower()]
WORDS = {"highpass": "i", "band_power": "I", "rhythmicity": "I", "histogram_entropy": "I"}

# `check` prints the result of a call, the same from a call with `out` while the heap is locked,
# and whether that call returned `out` itself.
PRELUDE = """
import gc, micropython
from array import array
from ictus_kernels import *
import ictus_kernels

def plain(result):
    if isinstance(result, tuple):
        return [plain(part) for part in result]
    return [result] if isinstance(result, int) else list(result)

def blank(result, number_type):
    if isinstance(result, tuple):
        return tuple(blank(part, number_type) for part in result)
    if isinstance(result, int):
        return array(number_type, [77])
    out = result[:]
    for index in range(len(out)):
        out[index] = 77
    return out

def check(call, number_type):
    result = call(None)
    out = blank(result, number_type)
    micropython.heap_lock()
    returned = call(out)
    micropython.heap_unlock()
    print([plain(result), plain(out), returned is out])
"""


def cases():
    """A function's name and its arguments on the host."""
    wave, model = awkward("noise", 900, 3), everything_model(memory=True)
    pooled = wave[: 3 * len(model.inputs)].reshape(3, -1)
    yield from (case for case in known_cases() if case[0] in FUNCTIONS)
    yield "classify", (load_model().to_bytes(), pooled[:, : len(load_model().inputs)])
    yield "mlp", (model.network, pooled)
    yield "power_spectrum", (wave[:115],)
    yield "band_power", ([2**32 - 1, 5], 0, 2)
    yield "normalise", (wave[:7],)
    yield "decimate", (wave[:61],)
    yield "quality", (wave[:64], 0, 13)
    yield "distribution_entropy", (wave[:128],)
    yield "distribution_entropy", (wave[:90].reshape(3, -1), 1, 2, 2, 16, 9000)


def source(value, typecode="h"):
    """An argument as MicroPython."""
    if is_dataclass(value):
        parts = (getattr(value, field.name) for field in fields(value))
        listed = (
            repr(part.tolist()) if isinstance(part, np.ndarray) else source(part) for part in parts
        )
        return f"{type(value).__name__}({', '.join(listed)})"
    if isinstance(value, tuple) or np.ndim(value) == 2:
        return f"[{', '.join(map(source, value))}]"
    if isinstance(value, bytes):
        return f"bytearray({value!r})"
    return f"array({typecode!r}, {np.array(value).tolist()})" if np.ndim(value) else repr(value)


def checked_call(name, arguments):
    """The lines that check one call, with its arguments by keyword; and what they must print."""
    function = getattr(kernels, name)
    given = inspect.signature(function).bind(*arguments).arguments
    lines = [f"a_{key} = {source(value, WORDS.get(name, 'h'))}" for key, value in given.items()]
    keywords = ", ".join(f"{key}=a_{key}" for key in given)
    number_type = "I" if name == "band_power" else "i"
    lines.append(f"check(lambda out: {name}({keywords}, out=out), {number_type!r})")
    result = function(*arguments)
    flat = (
        [np.ravel(part).tolist() for part in result]
        if isinstance(result, tuple)
        else np.ravel(result).tolist()
    )
    return "\n".join(lines), str([flat, flat, True])


def detector_run(counts, block_rows):
    """A program that pushes these counts through the detector, and what it must print."""
    program = f"""
counts = array("i", {counts.astype("<i4").tobytes()!r})
detector, step = Pipeline(load_model(), {counts.shape[1]}), {block_rows * counts.shape[1]}
for start in range(0, len(counts), step):
    for w in detector.push(memoryview(counts)[start : start + step]):
        print(w.index, w.logit, w.score, w.preictal, w.state, w.conditions, list(w.quality))
"""
    windows = Pipeline(load_model(), counts.shape[1]).push(counts)
    rows = (
        " ".join(str(window[name].tolist()) for name in windows.dtype.names) for window in windows
    )
    return program, list(rows)
