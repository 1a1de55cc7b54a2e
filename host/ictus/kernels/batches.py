"""Running one kernel on every row of a batch: in one call into C, or a row at a time on a board."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus.errors import IctusError
from ictus.kernels._binding import ffi, lib

# (words, data, table, bytes of room for the result and scratch) -> the result, or an error code.
Executor = Callable[[bytes, bytes, bytes, int], bytes | int]

_LEAST_BYTES_A_THREAD = 2**22  # Less is done sooner than a thread is started.

_most_threads = ContextVar("most_threads", default=0)  # 0 is one for each core.
allocate = ffi.new_allocator(should_clear_after_alloc=False)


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


@contextmanager
def at_most_threads(count: int) -> Iterator[None]:
    """Within this block, a batch is spread over no more threads than these."""
    token = _most_threads.set(count)
    try:
        yield
    finally:
        _most_threads.reset(token)


def run_in_one_call(batch: Batch, room: int, results: NDArray[Any]) -> Refusal | None:
    """Fill `results` on the host. C loops over the rows without the GIL, and a large batch is
    shared among the cores."""
    shape = results.shape[:-1]
    rows, parts = math.prod(shape), [_rows_for_c(part, shape) for part in batch]
    threads = min(batch.data.nbytes // _LEAST_BYTES_A_THREAD, rows)
    if threads > 1:
        threads = min(threads, _most_threads.get() or _cores())
    if threads <= 1:
        return _run_rows(parts, room, results, 0, rows)
    edges = [rows * share // threads for share in range(threads + 1)]
    with ThreadPoolExecutor(threads) as pool:
        refusals = pool.map(partial(_run_rows, parts, room, results), edges, edges[1:])
        return next(filter(None, refusals), None)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_rows(
    parts: list[tuple[Any, int, int]], room: int, results: NDArray[Any], first: int, stop: int
) -> Refusal | None:
    job = ffi.new("ictus_batch *")
    words, data, table = (pointer + first * stride for pointer, _, stride in parts)
    (_, _, job.words_stride), (_, data_bytes, job.data_stride) = parts[:2]
    _, table_bytes, job.table_stride = parts[2]
    scratch, data_copy, table_copy = (
        allocate("char[]", size) for size in (room, data_bytes, table_bytes)
    )
    job.first = [ffi.cast("int32_t *", words), data, table, scratch, data_bytes, table_bytes, room]
    job.data_copy, job.table_copy, job.rows = data_copy, table_copy, stop - first
    job.result_bytes = result_bytes = results.shape[-1] * results.itemsize
    job.results = ffi.from_buffer(results) + first * result_bytes
    error = lib.ictus_call_batch(job)
    return Refusal(first + job.done, error) if error else None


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
