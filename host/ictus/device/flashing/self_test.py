"""Known-answer tests of every kernel on a board. The answers are the integer references'."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ictus.device.flashing.repl import Repl
from ictus.errors import DeviceError
from ictus.kernels import AlarmSettings, Kernels, LocalLinear, Network, Polynomial
from ictus.reference import integer
from ictus.reference.integer.arithmetic import TAPER

_CALLER = """
def _call(room):
    out = bytearray(room)
    size = _module.call(*_parts + [out])
    _parts.clear()
    return size if size < 0 else out[:size].hex() or ""
"""
_PIECE = 1024  # Bytes in one command. A small board cannot compile a whole model as one literal.


def board_kernels(repl: Repl, module: str = "ictus_native") -> Kernels:
    """The kernels of the native module of this name that is on the board's import path."""
    repl.run(f"import {module} as _module" + _CALLER)

    def execute(words: bytes, data: bytes, table: bytes, room: int) -> bytes | int:
        parts = words, data, table
        code = f"_parts = [bytearray(n) for n in {list(map(len, parts))}]\n"
        for number, part in enumerate(parts):
            for at in range(0, len(part), _PIECE):
                if len(code) > _PIECE:
                    repl.run(code)
                    code = ""
                piece = part[at : at + _PIECE]
                code += (
                    f"_parts[{number}][{at}:{at + len(piece)}] = bytes.fromhex('{piece.hex()}')\n"
                )
        reply = repl.value(f"_call({room})", after=code)
        return reply if isinstance(reply, int) else bytes.fromhex(reply)

    return Kernels(execute)


def known_cases() -> Iterator[tuple[str, tuple[Any, ...]]]:
    """A kernel's name and its arguments, for every kernel."""
    random = np.random.default_rng(1299)
    wave = np.rint(24000 * np.sin(np.arange(128) / 3) + random.normal(0, 2000, 128)).astype(int)
    wave[:2] = -32768
    power = integer.power_spectrum(wave, TAPER)
    shapes = [(20, 5), (5, 2)]
    weights = [random.normal(size=shape) for shape in shapes]
    network = Network.quantise(weights, [np.ones(5), np.ones(2)], random.normal(size=(9, 20)))
    tree = LocalLinear.quantise(
        [[-9e3, 0], [9e3, 0]], [[7e3] * 2] * 2, [[1, -0.5], [0.3, 2]], [5, -9]
    )
    cubic = Polynomial.quantise([3, 1, 1e-5, 1e-9, -1e-9, 2e-5, 1e-9, -0.5, 1e-5, 1e-9], 2, 3)
    yield from {
        "fine_log2": ([0, 1, 3, 1000, 2**31, 2**32 - 1],),
        "divide": (0x123456789ABCDEF0, 0x7FFF8001),
        "dot": (wave[:37], wave[:37]),
        "normalise": (wave[:20] // 50, 4095),
        "highpass": ([*(wave[:30] * 8 + 7_000_000), -(2**23), 2**23 - 1, 5],),
        "decimate": (wave[:80], 50),
        "quality": (wave[:64] // 9000, 1, 0, 0),
        "reflection_coefficients": (wave, 8),
        "power_spectrum": (wave, TAPER),
        "band_power": (power[:20], 2, 18),
        "rhythmicity": (power[:20], 2, 18),
        "shape": (wave,),
        "period": (wave,),
        "repetition": (wave,),
        "asymmetry": (wave,),
        "horner": (cubic, wave[:40]),
        "local_linear": (tree, wave[:24].reshape(-1, 2)),
        "histogram_entropy": ([0, 1, 2, 50, 7000, 2**29],),
        "distribution_entropy": (wave[:120].reshape(5, -1), 2),
        "delia_entropy": (wave[:24].reshape(4, -1),),
        "running_level": (wave[:12], 2000, 1024, 2048),
        "memory": (wave[:36].reshape(-1, 6) // [8, 4, 1, 1, 1, 1],),
        "mlp": (network, wave[:40].reshape(2, -1) // 8),
        "alarm": (AlarmSettings(threshold=100, warning_shift=1), wave[:24].reshape(-1, 2) // 9),
    }.items()


def same_answer(got: Any, expected: Any) -> bool:
    if isinstance(expected, tuple):
        return all(map(same_answer, got, expected))
    return bool(np.array_equal(got, expected))


def check_kernels(kernels: Kernels) -> int:
    """Returns how many kernels were tested."""
    cases = list(known_cases())
    for name, arguments in cases:
        if not same_answer(getattr(kernels, name)(*arguments), getattr(integer, name)(*arguments)):
            raise DeviceError(
                f"the {name} kernel gives a wrong answer on this board, so it was not installed; "
                "report this with the board's name and its MicroPython version"
            )
    return len(cases)
