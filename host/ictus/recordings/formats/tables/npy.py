"""Reading a NumPy array of samples."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from ictus.errors import IctusError
from ictus.recordings.decoding import open_bytes
from ictus.recordings.formats.tables.assembly import assemble, columns_needed
from ictus.recordings.formats.tables.columns import assign_roles
from ictus.recordings.formats.tables.rows import without_infinities
from ictus.recordings.limits import MAX_HELD_VALUES, MAX_SIGNALS
from ictus.recordings.source import Source

NPY_MAGIC = b"\x93NUMPY"
_CHUNK_ROWS = 2**14
_SAMPLED_ROWS = 2000  # Enough to tell a column of EEG from one of times or counters.


def read_npy(path: Path, rate: float | None) -> Source:
    """Read an array of samples, whose longer axis is time."""
    advice = "save one array of real numbers, [channels, samples], with numpy.save"
    with open_bytes(path) as file:
        try:
            array = np.atleast_2d(np.load(file, allow_pickle=False).squeeze())
        except (ValueError, MemoryError, OverflowError, TokenError) as error:  # Of a bad header.
            raise IctusError(f"{path} is damaged, or holds Python objects; {advice}") from error
    if array.ndim != 2 or array.dtype.kind not in "iuf" or not array.size:
        raise IctusError(f"{path} holds {array.dtype} of shape {array.shape}; {advice}")
    if min(array.shape) > MAX_SIGNALS or array.size > MAX_HELD_VALUES:
        raise IctusError(f"{path} is too large, with shape {array.shape}; split it")
    rows = array if len(array) > array.shape[1] else array.T
    sample = without_infinities(rows[:_SAMPLED_ROWS].T.astype(float))
    roles = assign_roles([""] * rows.shape[1], sample)
    columns = columns_needed(roles, path)
    chunks = (rows[at : at + _CHUNK_ROWS, columns] for at in range(0, len(rows), _CHUNK_ROWS))
    return assemble(path, (without_infinities(c.astype(float)) for c in chunks), roles, "", rate)
