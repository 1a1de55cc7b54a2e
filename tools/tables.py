"""Prints kernels/arithmetic/tables.c."""

import zlib

import numpy as np
from numpy.typing import ArrayLike

from ictus.reference import tables
from ictus.reference.integer import arithmetic


def definition(declaration: str, values: ArrayLike, aligned: bool = False) -> str:
    attribute = " WORD_ALIGNED" if aligned else ""
    return f"const {declaration}{attribute} = {{{', '.join(map(str, np.ravel(values)))}}};"


def crc_nibbles() -> list[str]:
    # Four steps of a nibble equal eight steps of that nibble in a byte's upper half.
    return [hex(zlib.crc32(bytes([i << 4]), 0xFFFFFFFF) ^ 0xFFFFFFFF) for i in range(16)]


def source() -> str:
    lowpass = [arithmetic.q15(tables.lowpass(mains)) for mains in tables.MAINS_CHOICES]
    parts = [
        "/* Written by `make tables`. */\n"
        '#include "arithmetic/tables.h"\n#include "arithmetic/compiler.h"',
        definition("uint32_t ictus_log2_table[65]", arithmetic.LOG2_TABLE),
        definition("uint16_t ictus_exp2_table[33]", arithmetic.EXP2_TABLE),
        definition("uint32_t ictus_crc_table[16]", crc_nibbles()),
        definition("int16_t ictus_twiddles[2 * 91]", arithmetic.TWIDDLES[:91], aligned=True),
        definition("int16_t ictus_taper[ICTUS_WINDOW]", arithmetic.TAPER, aligned=True),
        definition("int16_t ictus_lowpass[3 * ICTUS_TAPS]", lowpass, aligned=True),
    ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(source())
