"""Float references, written from the formulas: they say what is right.

Each function here has the name and the arguments of its kernel in `ictus.kernels`, and takes the
same leading batch axes. Its result is a real number where the kernel's is Q16 or Q24. The modules
of this package have the formulas themselves, some in a more general form.
"""

from ictus.reference.floating.as_kernels import (
    alarm,
    classify,
    distribution_entropy,
    divide,
    dot,
    fine_log2,
    highpass,
    horner,
    local_linear,
    memory,
    mlp,
    normalise,
    power_spectrum,
    quality,
    rhythmicity,
    running_level,
)
from ictus.reference.floating.delia import delia_entropy
from ictus.reference.floating.entropy import histogram_entropy
from ictus.reference.floating.filters import decimate
from ictus.reference.floating.lattice import reflection_coefficients
from ictus.reference.floating.shape import asymmetry, period, repetition, shape
from ictus.reference.floating.spectrum import band_power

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
