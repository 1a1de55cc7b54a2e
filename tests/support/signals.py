"""Signals and models that several tests share."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from ictus.core.features import FEATURES, JOINT_FEATURES, Input, Pool, View
from ictus.core.samples import to_counts
from ictus.core.states import HOP_SECONDS, State
from ictus.kernels import AlarmSettings, LocalLinear, Network
from ictus.model import load_model
from ictus.model.guards import GuardedNetwork, Guards
from ictus.pipeline import Pipeline
from ictus.recordings import open_recording
from ictus.recordings.synthetic import generated_microvolts

SEIZURE_FILE = "open/chbmit/sub-chb01/sub-chb01_run-03_eeg.edf"

seeds = st.integers(0, 2**32 - 1)


def awkward(kind, length, seed, bits=16):
    random, top = np.random.default_rng(seed), 2 ** (bits - 1)
    time, level = np.arange(length), int(random.integers(-top, top))
    size = 2 ** random.uniform(0, bits - 1)
    signal = {
        "zeros": 0 * time,
        "constant": 0 * time + level,
        "lowest": 0 * time - top,
        "alternating": np.where(time % 2, top - 1, -top),
        "step": np.where(time < random.integers(length + 1), -top, top - 1),
        "impulse": np.where(time == random.integers(length + 1), level, 0),
        "sine": size * np.sin(random.uniform(0, 3) * time + 1),
        "noise": random.uniform(-size, size, length),
        "full": random.choice([-top, top - 1], length),
        "walk": np.cumsum(random.normal(0, size / 8, length)),
    }[kind]
    return np.clip(np.rint(signal), -top, top - 1).astype(np.int64)


KINDS = "zeros constant lowest alternating step impulse sine noise full walk".split()  # noqa: SIM905


def lengths(shortest, longest):
    return st.sampled_from([shortest, longest]) | st.integers(
        shortest, min(longest, shortest + 200)
    )


def signals(shortest, longest=None, bits=16):
    length = lengths(shortest, longest or shortest)
    return st.builds(awkward, st.sampled_from(KINDS), length, seeds, st.just(bits))


def channels_of(most_channels, shortest, longest, bits=16):
    def build(length):
        return st.lists(signals(length, bits=bits), min_size=1, max_size=most_channels).map(
            np.array
        )

    return lengths(shortest, longest).flatmap(build)


def generated_counts(seconds, seizures=(), channels=4, seed=0):
    return to_counts(generated_microvolts(seconds, seizures, channels, seed).T)


def real_counts(eeg, name=SEIZURE_FILE, **options):
    return np.concatenate(list(open_recording(eeg / name, **options).counts()))


def there_and_back(counts):
    """Twice as long, with no step in it: a recording that ends in a seizure goes on in one."""
    return np.concatenate([counts, counts[::-1]])


def place_in(played, recorded, seconds):
    """The time in `played` of the moment `seconds` in `recorded`, which is a part of it.

    It matches the steps between samples, which the recorder's offset filter hardly changes.
    """
    at = round(250 * seconds)
    piece = np.diff(recorded[at - 250 : at, 0].astype(float))
    candidates = np.lib.stride_tricks.sliding_window_view(np.diff(played[:, 0]), len(piece))
    errors = np.abs(candidates - piece).mean(axis=1)
    assert errors.min() < 0.1 * np.abs(piece).mean(), "that second was not recorded whole"
    return (errors.argmin() + 250) / 250


def windows_of(counts, model=None):
    return Pipeline(model or load_model(), counts.shape[1]).push(counts)


def times_in(windows, state):
    return (np.flatnonzero(windows["conditions"] & 1 << state) + 1) * HOP_SECONDS


def alarm_times(counts, model=None):
    return times_in(windows_of(counts, model), State.ALARM)


@cache
def everything_model(memory=False, guarded=False):
    """Random weights on every feature and view, with short times, so that all paths are taken."""
    random = np.random.default_rng(5)
    inputs = [
        Input(name, View((index + 3 * step) % len(View)), Pool(step), 100, 300)
        for index, name in enumerate(FEATURES + JOINT_FEATURES[: None if guarded else 16])
        for step in range(3)
    ]
    sizes = [len(inputs), 7, 5, 2]
    shapes = [(len(inputs), 7), (7, 10), (5, 2 + guarded)] if memory else list(pairwise(sizes))
    weights = [random.normal(0, 1.5 / n**0.5, (n, m)) for n, m in shapes]
    biases = [random.normal(0, 0.1, size) for _, size in shapes]
    examples = random.normal(0, 3, (50, len(inputs)))
    network = Network.quantise(weights, biases, examples, memory_after=2 * memory)
    if guarded:
        noise = Network.quantise([weights[0], weights[1][:, :1]], [biases[0], [8.6]], examples)
        network = GuardedNetwork(network.layers, 2, Guards(3, noise, -150, -180))
    return replace(
        load_model(),
        inputs=tuple(inputs),
        network=network,
        local_linear=LocalLinear.quantise(
            [[-8e3, 0, 0], [8e3, 0, 0]], [[9e3] * 3] * 2, [[0.1, -0.5, 0.9], [0, 0.2, 0.5]], [9, -9]
        ),
        alarm=AlarmSettings(1536, 2, 0, -100, 2, 1, -200, 2),
        warmup=2,
        level_windows=5,
        hold_windows=6,
        notes={},
    )
