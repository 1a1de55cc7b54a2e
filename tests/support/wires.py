"""Ports that damage what passes through them."""

import numpy as np


class NoisyPort:
    """Drops, flips, repeats and inserts bytes at `rate` a byte, in the directions named."""

    def __init__(self, port, rate, seed, directions=("in", "out")):
        self._port, self._rate, self._directions = port, rate, directions
        self._random, self._history = np.random.default_rng(seed), {"in": b"", "out": b""}
        self.damage = 0

    def __getattr__(self, name):
        return getattr(self._port, name)

    def read(self, count):
        return self._damage(self._port.read(count), "in")

    def write(self, data):
        return self._port.write(self._damage(data, "out"))

    def _damage(self, data, direction):
        random, data = self._random, bytearray(data)
        history = self._history[direction] = (self._history[direction] + bytes(data))[-1500:]
        for _ in range(random.binomial(len(data), self._rate) * (direction in self._directions)):
            at, size = random.integers(len(data) + 1), int(random.choice([1, 1, 7, 700]))
            self.damage += 1
            match random.integers(4):
                case 0:
                    del data[at : at + size]
                case 1:
                    data[at : at + 1] = bytes(
                        b ^ 1 << random.integers(8) for b in data[at : at + 1]
                    )
                case 2:
                    data[at:at] = history[-size:]  # At length, this repeats whole frames.
                case 3:
                    data[at:at] = random.bytes(size)
        return bytes(data)
