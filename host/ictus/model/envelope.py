"""What every format of model file shares: its preamble, notes and checksum, and the C loaders."""

import json
import struct
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus.core.samples import MAX_CHANNELS
from ictus.errors import ModelError
from ictus.kernels import Layer
from ictus.kernels._binding import ffi, lib
from ictus.kernels.parameters import padded

MAGIC = b"ICTM"
FORMAT_VERSION = 5  # The newest.
PAPER_VERSION = 3  # The format of a paper's own system.
BUDGET_VERSION = 5  # The same, under the budget rule.
MAX_BYTES = 24576

# By the error codes of kernels/ictus.h.
REFUSALS = {
    -3: "is not an Ictus model; give a file that `ictus train` wrote",
    -4: "has a newer format than this version of Ictus, or of its firmware, can read; "
    "update Ictus and flash again",
    -5: "is damaged: its length or checksum is wrong; copy or train it again",
    -6: "holds a size or a setting that is out of range; train it again",
    -7: "is not for the channels that it was given; `ictus info` on it says which it takes",
}

_WRONG_CHANNELS = -7
_PREAMBLE = struct.Struct("<4sHHI")
_CHECKSUM = struct.Struct("<I")


def is_paper_model(data: bytes) -> bool:
    """Whether these bytes claim to be a paper's own system. They may still be damaged."""
    return int.from_bytes(data[4:6], "little") in (PAPER_VERSION, BUDGET_VERSION)


def check_model(data: bytes, name: str) -> None:
    """Raise unless the C loader, which also decides on the device, accepts these bytes."""
    file = ffi.from_buffer(data)
    if is_paper_model(data):
        size, init = lib.ictus_system_size(file, len(data), MAX_CHANNELS), lib.ictus_system_init
    else:
        size, init = lib.ictus_pipeline_size(MAX_CHANNELS), lib.ictus_pipeline_init
    error = init(ffi.new("uint64_t[]", size // 8 + 1), size, file, len(data), MAX_CHANNELS, 0)
    if error not in (0, _WRONG_CHANNELS):  # That one is about the channels, and not the file.
        raise ModelError(f"{name} {REFUSALS[error]}")


def seal(version: int, encode: Callable[[], Sequence[bytes]], notes: dict[str, Any]) -> bytes:
    """A whole, checked file. `encode` gives the parts between its preamble and its notes."""
    text = whole_words(json.dumps(notes, separators=(",", ":")).encode())
    try:
        body = b"".join([*encode(), text])
        length = _PREAMBLE.size + len(body) + _CHECKSUM.size
        data = _PREAMBLE.pack(MAGIC, version, len(text), length) + body
    except (struct.error, KeyError) as error:
        raise ModelError(f"the model cannot be written ({error}); check its settings") from error
    if length > MAX_BYTES:
        raise ModelError(
            f"the model takes {length} bytes, and a device holds {MAX_BYTES}; "
            "use fewer features or nodes"
        )
    data += _CHECKSUM.pack(zlib.crc32(data))
    check_model(data, "the model")
    return data


def whole_words(text: bytes) -> bytes:
    return text + b" " * (-len(text) % 4)


class Reader:
    """Takes a file's parts in order, from the end of its preamble. C has checked their sizes."""

    def __init__(self, data: bytes, name: str) -> None:
        check_model(data, name)
        self._data, self._name, self._at = data, name, _PREAMBLE.size
        self.version: int = _PREAMBLE.unpack_from(data)[1]

    def take(self, kind: str, *shape: int) -> NDArray[Any]:
        values = np.frombuffer(self._data, kind, int(np.prod(shape)), self._at)
        self._at += values.nbytes
        return values.reshape(shape)

    def layer(self) -> Layer:
        inputs, outputs, shift, relu = self.take("<u2", 4).tolist()
        biases = self.take("<i4", outputs)
        return Layer(
            self.take("<i2", outputs, padded(inputs))[:, :inputs], biases, shift, bool(relu)
        )

    def out_of_range(self) -> ModelError:
        """The error for a part that only the host reads, and so only the host can check."""
        return ModelError(f"{self._name} {REFUSALS[-6]}")

    def notes(self) -> dict[str, Any]:
        """The JSON that fills the rest of the file, up to the checksum."""
        try:
            notes = json.loads(self._data[self._at : -_CHECKSUM.size] or b"{}")
        except (ValueError, RecursionError):
            notes = None
        if not isinstance(notes, dict):
            raise ModelError(f"{self._name} has notes that are not a JSON object; train it again")
        return notes
