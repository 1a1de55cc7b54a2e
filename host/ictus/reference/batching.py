"""Gives batch axes to a reference that is written for one row."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

Arguments = ParamSpec("Arguments")


def batched(**own_axes: int) -> Callable[[Callable[Arguments, Any]], Callable[Arguments, Any]]:
    """Make a function take leading batch axes, by calling it on each row.

    `own_axes` names the arguments that may have them, each with the number of last axes that the
    function itself takes. The batch axes of all those arguments are broadcast together.
    """

    def decorate(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
        names = list(inspect.signature(function).parameters)

        @functools.wraps(function)
        def on_each_row(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Any:
            given: dict[str, Any] = dict(zip(names, positional, strict=False)) | keywords
            batches = {
                name: _exact_array(given[name])
                for name, axes in own_axes.items()
                if np.ndim(given.get(name, 0)) > axes
            }
            if not batches:
                return function(*positional, **keywords)
            splits = {name: array.ndim - own_axes[name] for name, array in batches.items()}
            shape = np.broadcast_shapes(*(batches[name].shape[:at] for name, at in splits.items()))
            rows = {
                name: _as_rows(batches[name], shape, batches[name].shape[at:])
                for name, at in splits.items()
            }
            call: Callable[..., Any] = function
            results = [
                call(**given | dict(zip(rows, row, strict=True)))
                for row in zip(*rows.values(), strict=True)
            ]
            return _stacked(results, shape)

        return on_each_row

    return decorate


def _exact_array(values: Any) -> Any:
    """NumPy would turn a list of 64-bit and small ints into floats, so those stay Python's."""
    array = np.asarray(values)
    is_inexact = array.dtype.kind == "f" and array is not values and (abs(array) > 2**53).any()
    return np.array(values, object) if is_inexact else array


def _as_rows(array: Any, batch: tuple[int, ...], own: tuple[int, ...]) -> Any:
    """Flatten the batch axes, so that one row follows the other.

    An empty batch gets a row of ones, to learn the result's shape.
    """
    if 0 in batch:
        return np.ones((1, *own), array.dtype)
    whole = array if array.shape == batch + own else np.broadcast_to(array, batch + own)
    return [whole[at] for at in np.ndindex(batch)]


def _stacked(results: list[Any], batch: tuple[int, ...]) -> Any:
    if isinstance(results[0], tuple):
        return tuple(_stacked(list(parts), batch) for parts in zip(*results, strict=True))
    return np.array(results)[: np.prod(batch)].reshape(batch + np.shape(results[0]))
