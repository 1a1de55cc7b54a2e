"""Running one kernel on every row of a batch: in one call into C, or a row at a time on a board."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus.errors import IctusError
from ictus.kernels._binding import ffi, lib

# (words, data, table, bytes of room for the result and scratch) -> the result, or an error code.
Executor = Callable[[bytes, bytes, bytes, int], bytes | int]

_allocate = ffi.new_allocator(should_clear_after_alloc=False)


class Batch(NamedTuple):
    """Many requests to one kernel, each as kernels/device/call.h describes it.

    The last axis of each array is one request's share of it. The axes before that are the batch
    axes, which are broadcast together.
    """

    words: NDArray[np.int32]
    data: NDArray[Any]
    table: NDArray[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return common_shape(part.shape[:-1] for part in self)


def common_shape(batch_shapes: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which the batch axes of several arguments are broadcast."""
    shapes = set(batch_shapes) - {()}
    if len(shapes) < 2:  # The usual case, for which NumPy's function is slow.
        return next(iter(shapes), ())
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(map(str, sorted(shapes)))
        raise IctusError(f"the batch axes {listed} do not match; make them equal") from None


class Refusal(NamedTuple):
    """The first row of a batch that a kernel refused, and its error code."""

    row: int
    error: int


def run_in_one_call(batch: Batch, room: int, results: NDArray[Any]) -> Refusal | None:
    """Fill `results` on the host. C loops over the rows, without the GIL."""
    shape = results.shape[:-1]
    job = ffi.new("ictus_batch *")
    words, _, job.words_stride = _rows_for_c(batch.words, shape)
    data, data_bytes, job.data_stride = _rows_for_c(batch.data, shape)
    table, table_bytes, job.table_stride = _rows_for_c(batch.table, shape)
    scratch, data_copy, table_copy = (
        _allocate("char[]", size) for size in (room, data_bytes, table_bytes)
    )
    job.first = [ffi.cast("int32_t *", words), data, table, scratch, data_bytes, table_bytes, room]
    job.data_copy, job.table_copy, job.rows = data_copy, table_copy, math.prod(shape)
    job.results, job.result_bytes = ffi.from_buffer(results), results.shape[-1] * results.itemsize
    error = lib.ictus_call_batch(job)
    return Refusal(job.done, error) if error else None


def run_row_by_row(
    execute: Executor, batch: Batch, room: int, results: NDArray[Any]
) -> Refusal | None:
    """Fill `results` with one call of `execute` for each row."""
    shape = results.shape[:-1]
    words, data, table = (_broadcast(part, shape) for part in batch)
    for row, at in enumerate(np.ndindex(shape)):
        reply = execute(words[at].tobytes(), data[at].tobytes(), table[at].tobytes(), room)
        if isinstance(reply, int):
            return Refusal(row, reply)
        results[at] = np.frombuffer(reply, results.dtype)
    return None


def _rows_for_c(part: NDArray[Any], shape: tuple[int, ...]) -> tuple[Any, int, int]:
    """A pointer to the first row, the bytes of one row, and the bytes from one row to the next."""
    row_bytes = part.shape[-1] * part.itemsize
    if part.ndim == 1:
        return ffi.from_buffer(part), row_bytes, 0
    whole = part if part.shape[:-1] == shape else _broadcast(part, shape).copy()
    return ffi.from_buffer(whole), row_bytes, row_bytes


def _broadcast(part: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.broadcast_to(part, (*shape, part.shape[-1]))
