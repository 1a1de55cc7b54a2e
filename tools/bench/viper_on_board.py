"""Runs in MicroPython on the emulated board: three kernels, beside the same jobs in Viper.

Viper has only 32-bit products, so its versions keep fewer bits than ours. That is in their favour.
It prints each job's name, the two counts of ticks, and the two results.
"""

# ruff: noqa: F821, ANN201
from array import array

import micropython

import _board
import ictus_kernels

REPEATS = 20
LOG2_OF_MANTISSA = array("H", bytes(_board.file("logarithms")))  # Of 1 + i / 256, in Q10.


@micropython.viper
def lag_sums(x: ptr16, length: int, sums: ptr32):
    """Viper reads 16 bits unsigned, so the shifts also restore the sign."""
    r0 = r1 = r2 = before = earlier = 0
    for i in range(length):
        now = x[i] << 16 >> 20
        r0 += now * now
        r1 += now * before
        r2 += now * earlier
        earlier = before
        before = now
    sums[0] = r0
    sums[1] = r1
    sums[2] = r2


@micropython.native
def lattice(x: array, sums: array) -> float:
    lag_sums(x, len(x), sums)
    a, b, y, z = x[0] >> 4, x[1] >> 4, x[-2] >> 4, x[-1] >> 4
    ends, r1 = sums[0] - a * a - z * z, sums[1]
    k1 = -2 * r1 / (sums[0] + ends)
    inner = 2 * r1 - a * b - y * z
    cross = sums[2] + k1 * (inner + k1 * ends)
    return -2 * cross / (sums[0] + ends - b * b - y * y + 2 * k1 * (inner + k1 * ends))


@micropython.viper
def horner(c: ptr32, signal: ptr16, length: int, out: ptr32):
    y = signal[1] << 16 >> 16
    z = signal[0] << 16 >> 16
    for i in range(length - 2):
        x = signal[i + 2] << 16 >> 16
        xx = c[2] + (c[3] * x + c[4] * y + c[5] * z >> 15)
        xy = c[6] + (c[7] * y + c[8] * z >> 15)
        xz = c[9] + (c[10] * z >> 15)
        yy = c[12] + (c[13] * y + c[14] * z >> 15)
        yz = c[15] + (c[16] * z >> 15)
        zz = c[18] + (c[19] * z >> 15)
        out[i] = c[0] + (
            (c[1] + (xx * x + xy * y + xz * z >> 15)) * x
            + (c[11] + (yy * y + yz * z >> 15)) * y
            + (c[17] + (zz * z >> 15)) * z
            >> 15
        )
        z = y
        y = x


@micropython.viper
def entropy(counts: ptr32, bins: int, table: ptr16) -> int:
    """In Q10. The last turn takes the logarithm of the total."""
    total = weighted = logarithm = 0
    for i in range(bins + 1):
        count = counts[i] if i < bins else total
        if count > 1:
            top = count
            whole = 0
            if top >> 8:
                top >>= 8
                whole = 8
            if top >> 4:
                top >>= 4
                whole += 4
            if top >> 2:
                top >>= 2
                whole += 2
            whole += top >> 1
            logarithm = (whole << 10) + table[count << 8 >> whole & 255]
            if i < bins:
                weighted += count * logarithm
        if i < bins:
            total += count
    return logarithm - weighted // total


def ticks(work: "function", arguments: tuple) -> int:
    began = _board.ticks()
    for _ in range(REPEATS):
        work(*arguments)
    return _board.ticks() - began


def compare(name: str, ours: tuple, theirs: tuple) -> None:
    nothing = ticks(len, ("",))  # The loop and the call, which both sides pay.
    print(name, ticks(ours[0], ours[1:]) - nothing, ticks(theirs[0], theirs[1:]) - nothing, end=" ")


window, counts = (
    array("h", bytes(_board.file("window"))),
    array("I", bytes(_board.file("histogram"))),
)
terms = array("i", (((37 * n) % 41 - 20) * 100 for n in range(20)))
cubic = ictus_kernels.Polynomial(terms, 3, 3, 1, 0)
two, three, one = array("i", [0, 0]), array("i", [0, 0, 0]), array("i", [0])
ours, theirs = array("i", bytes(4 * 126)), array("i", bytes(4 * 126))

compare(
    "lattice", (ictus_kernels.reflection_coefficients, window, 2, two), (lattice, window, three)
)
print(two[1] / 2**24, lattice(window, three))
compare("horner", (ictus_kernels.horner, cubic, window, ours), (horner, terms, window, 128, theirs))
print(sum(map(abs, ours)), sum(map(abs, theirs)))
compare(
    "histogram_entropy",
    (ictus_kernels.histogram_entropy, counts, one),
    (entropy, counts, 64, LOG2_OF_MANTISSA),
)
print(one[0] / 2**24, entropy(counts, 64, LOG2_OF_MANTISSA) / 1024)
