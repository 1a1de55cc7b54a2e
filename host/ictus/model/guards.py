"""A model's two guards: one tells when a seizure is over, and one reports steady interference."""

import struct
from dataclasses import dataclass

from ictus.kernels import Layer, Network


@dataclass(frozen=True)
class Guards:
    """The guards' settings, which need model format 4. The defaults turn both guards off.

    kernels/pipeline/pipeline.h explains how the pipeline uses each.
    """

    postictal_windows: int = 0  # If not 0, the network's second output keeps an alarm on.
    noise: Network | None = None  # Its logit says whether a channel has steady interference.
    noisy_from: int = 0  # The fault starts when that logit's mean rises to this, in 256ths...
    noisy_until: int = 0  # ...and ends when it falls below this.

    @property
    def noise_layers(self) -> tuple[Layer, ...]:
        return self.noise.layers if self.noise else ()

    def to_bytes(self) -> bytes:
        layers = len(self.noise_layers)
        return struct.pack("<4h", self.postictal_windows, layers, self.noisy_from, self.noisy_until)


@dataclass(frozen=True, eq=False)
class GuardedNetwork(Network):
    """A network with its guards. They depend on its inputs and outputs, so they travel with it."""

    guards: Guards = Guards()
