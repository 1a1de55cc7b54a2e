"""Integer references: they say which bits the C kernels must give.

Each function has the name and the arguments of its kernel in `ictus.kernels`, and takes the same
leading batch axes.
"""

from ictus.reference.integer.arithmetic import divide, dot, fine_log2, normalise
from ictus.reference.integer.decision import alarm, classify, memory, mlp, running_level
from ictus.reference.integer.entropy import delia_entropy, distribution_entropy, histogram_entropy
from ictus.reference.integer.filters import decimate, highpass, quality
from ictus.reference.integer.forecasts import horner, local_linear
from ictus.reference.integer.lattice import reflection_coefficients
from ictus.reference.integer.shape import asymmetry, period, repetition, shape
from ictus.reference.integer.spectrum import band_power, power_spectrum, rhythmicity

__all__ = [
    "alarm",
    "asymmetry",
    "band_power",
    "classify",
    "decimate",
    "delia_entropy",
    "distribution_entropy",
    "divide",
    "dot",
    "fine_log2",
    "highpass",
    "histogram_entropy",
    "horner",
    "local_linear",
    "memory",
    "mlp",
    "normalise",
    "period",
    "power_spectrum",
    "quality",
    "reflection_coefficients",
    "repetition",
    "rhythmicity",
    "running_level",
    "shape",
]
