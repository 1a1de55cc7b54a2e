"""The questions and answers of the exported self-test, as C. templates/self_test.c asks them.

The answers are those of the integer references.
"""

import zlib
from dataclasses import replace

import numpy as np

from ictus.core.samples import to_counts
from ictus.device.flashing.self_test import known_cases, same_answer
from ictus.errors import IctusError
from ictus.export.c_arrays import word_array
from ictus.kernels import Kernels
from ictus.kernels.calls import run_on_host
from ictus.model import load_model
from ictus.recordings.synthetic import generated_microvolts
from ictus.reference import integer
from ictus.reference.integer import pipeline

# The detector's signal is cut from a short table, in blocks that each start a little further on.
_CHANNELS, _BLOCK_ROWS, _BLOCKS, _BLOCK_STEP = 4, 64, 40, 8


def known_answers() -> str:
    return _kernel_answers() + "\n" + _detector_answer()


def _kernel_answers() -> str:
    """Each kernel's request, as kernels/device/call.h has it, and the checksum of its result."""
    inputs, rows = bytearray(), []

    def record(words: bytes, data: bytes, table: bytes, room: int) -> bytes | int:
        reply, start = run_on_host(words, data, table, room), len(inputs) // 4
        assert isinstance(reply, bytes)
        for part in words, data, table:
            inputs.extend(part + bytes(-len(part) % 4))
        rows.append(
            f'    {{"{name}", {start}, {len(data)}, {len(table)}, {zlib.crc32(reply):#x}u}},\n'
        )
        return reply

    for name, arguments in known_cases():
        answer = getattr(Kernels(record), name)(*arguments)
        if not same_answer(answer, getattr(integer, name)(*arguments)):
            raise IctusError(f"the {name} kernel is wrong on this computer; run `ictus verify`")
    cases = f"static const known_answer known_answers[] = {{\n{''.join(rows)}}};\n"
    return word_array("known_inputs", bytes(inputs)) + "\n" + cases


def _detector_answer() -> str:
    model = replace(load_model(), notes={})
    block = _BLOCK_ROWS * _CHANNELS
    table = to_counts(generated_microvolts(4, [(0, 4)], _CHANNELS).T).ravel()
    table = table[: block + _BLOCK_STEP * (_BLOCKS - 1)]
    counts = np.concatenate([table[_BLOCK_STEP * index :][:block] for index in range(_BLOCKS)])
    windows, inputs = pipeline.run(model, counts.reshape(-1, _CHANNELS))
    last = windows[-1:].tobytes() + inputs[-1].astype("<i2").tobytes()
    constants = {
        "CHANNELS": _CHANNELS,
        "BLOCK_ROWS": _BLOCK_ROWS,
        "BLOCKS": _BLOCKS,
        "BLOCK_STEP": _BLOCK_STEP,
        "INPUTS": len(model.inputs),
        "CHECKSUM": f"{zlib.crc32(last):#x}u",
    }
    return "\n".join(
        [
            "".join(f"#define KNOWN_{name} {value}\n" for name, value in constants.items()),
            word_array("known_model", model.to_bytes()),
            word_array("known_counts", table.astype("<i4").tobytes()),
        ]
    )
