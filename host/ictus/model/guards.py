"""The parts of a detector that model format 4 adds to its network."""

import struct
from dataclasses import dataclass

from ictus.kernels import Layer, Network


@dataclass(frozen=True)
class Guards:
    """What a pipeline does around a network that has a memory. The defaults turn each off.

    Logits are Q8. kernels/pipeline/pipeline.h explains each setting.
    """

    postictal_windows: int = 0  # If not 0, the network's second output keeps an alarm on.
    noise: Network | None = None  # Its logit says whether a channel has steady interference.
    noisy_from: int = 0
    noisy_until: int = 0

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
