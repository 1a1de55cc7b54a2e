"""Runs the lattice, Horner and entropy kernels on 1,000 windows, beside plain NumPy in float."""

import numpy as np

from ictus import kernels

random = np.random.default_rng(0)
windows = random.normal(0, 300, (1000, 128)).cumsum(axis=1).astype(np.int16)
x = windows.astype(float)

# Burg's first reflection coefficient. The kernel gives it with 24 fraction bits.
ours = kernels.reflection_coefficients(windows, order=1)[:, 0] / 2**24
now, before = x[:, 1:], x[:, :-1]
numpy = -2 * (now * before).sum(axis=1) / (now**2 + before**2).sum(axis=1)
print(f"lattice: off by at most {abs(ours - numpy).max():.1e}")

# A cubic of each sample, with the lowest power first. The kernel gives whole numbers.
coefficients = [5, 0.9, 1e-5, -1e-9]
ours = kernels.horner(kernels.Polynomial.quantise(coefficients, dimension=1, degree=3), windows)
numpy = np.polynomial.polynomial.polyval(x, coefficients)
print(f"horner: off by at most {abs(ours - numpy).max():.1e}")

# The entropy of each window's histogram, in bits, with 24 fraction bits.
counts = np.array([np.histogram(window, 16)[0] for window in windows])
ours = kernels.histogram_entropy(counts) / 2**24
shares = counts / 128
numpy = -(shares * np.log2(np.where(counts, shares, 1))).sum(axis=1)
print(f"entropy: off by at most {abs(ours - numpy).max():.1e}")
