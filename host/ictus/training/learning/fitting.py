"""Fitting the network to examples by gradient descent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ictus.model import Model
from ictus.training.data.replay import READY
from ictus.training.learning import loss
from ictus.training.learning.batches import Batch, Numbers, Reader, Sampler, background_segments
from ictus.training.learning.examples import Examples, Table
from ictus.training.learning.loss import Mix
from ictus.training.learning.network import FloatNetwork, Values

_DROPOUT = 0.1
_NEGLIGIBLE = 2e-3  # A sequence with less than this share of the greatest gradient is skipped.
_SETTLED = 40  # Windows of baseline before a segment that is only being scored.
_AT_ONCE = 128


@dataclass(frozen=True)
class Recipe:
    steps: int
    rate: float
    decay: float  # Toward zero or, if there is one, toward the network that the fit starts from.
    mix: Mix


FROM_SCRATCH = Recipe(steps=1000, rate=0.01, decay=0.25, mix=Mix(32, 12, 96, background_weight=5))
# A wearer's few seizures are easy to fit. Heavy background or weak decay would then lower every
# other score, and the model would miss the kinds of seizure that the wearer has not yet marked.
ADAPTING = Recipe(steps=150, rate=0.004, decay=8.0, mix=Mix(16, 10, 64, background_weight=2))
# With false alarms alone, nothing of the wearer's pulls a score up, so the network is held nearer.
QUIETING = Recipe(steps=150, rate=0.004, decay=60.0, mix=ADAPTING.mix)


def can_fit(table: Table) -> bool:
    ictal = table["onset"] < np.inf
    longest = (table["end"][ictal] - table["onset"][ictal]).max(initial=0)
    return bool(longest >= 3 and len(background_segments(table)[0]))


def fit(
    model: Model,
    examples: Examples,
    people: Numbers,
    recipe: Recipe,
    seed: list[int],
    base: FloatNetwork | None = None,
) -> FloatNetwork:
    """AdamW, and the result is a running mean of its steps. `people` numbers the examples' own."""
    random, reader = np.random.default_rng(seed), Reader(model, examples)
    sampler = Sampler(reader, examples.table, people, random)
    network = base.copy() if base else FloatNetwork.untrained(len(model.inputs), random)
    if base:  # A short fit would not draw the few hard segments by chance, so find them first.
        example, first = background_segments(examples.table)
        peaks = highest_logits(reader, base, examples.table[example], first)[0]
        sampler.note(expit(peaks), np.arange(len(peaks)))
    mean = network.copy()
    anchors = base.parameters if base else [np.zeros_like(p) for p in network.parameters]
    moments = [np.zeros((2, *p.shape), np.float32) for p in network.parameters]
    for step in range(1, recipe.steps + 1):
        gradients = _gradients(network, sampler, recipe, random)
        rate = recipe.rate * min(1, step / 20, 2 * (1 - step / recipe.steps) + 0.05)
        for values, gradient, (first_moment, second_moment), anchor, averaged in zip(
            network.parameters, gradients, moments, anchors, mean.parameters, strict=True
        ):
            first_moment += 0.1 * (gradient - first_moment)
            second_moment += 0.02 * (gradient * gradient - second_moment)
            deviation = np.sqrt(second_moment / (1 - 0.98**step)) + 1e-7
            values -= rate / (1 - 0.9**step) * first_moment / deviation
            values -= rate * recipe.decay * (values.ndim > 1) * (values - anchor)
            averaged += min(max(0.01, 4 / step), 1) * (values - averaged)
    return mean


def _gradients(
    network: FloatNetwork, sampler: Sampler, recipe: Recipe, random: np.random.Generator
) -> list[Values]:
    batch = sampler.draw(recipe.mix.onsets, recipe.mix.endings, recipe.mix.backgrounds)
    shape = batch.status.shape[1], len(network.biases[0])
    kept = ((random.random(shape) > _DROPOUT) / (1 - _DROPOUT)).astype(np.float32)
    done = network.forward(batch.inputs, batch.status > 0, kept)
    gradient, alarming = loss.gradient(batch, done.logits, recipe.mix)
    sampler.note(alarming)
    sizes = np.abs(gradient).sum(axis=(0, 2))
    sequences = sizes >= _NEGLIGIBLE * sizes.max()
    return network.backward(done.of(sequences), gradient.compress(sequences, 1))


def settled_batches(reader: Reader, chosen: Table, first: Numbers) -> Iterator[Batch]:
    for at in range(0, len(chosen), _AT_ONCE):
        part = slice(at, at + _AT_ONCE)
        yield reader.read(chosen[part], np.maximum(first[part] - _SETTLED, 0), first[part])


def highest_logits(
    reader: Reader, network: FloatNetwork, chosen: Table, first: Numbers, background: bool = True
) -> tuple[Numbers, Numbers]:
    """Each segment's highest logit, in its background or anywhere, and the channel that gave it."""
    peaks, channels = [np.zeros(0)], [np.zeros(0, int)]
    for batch in settled_batches(reader, chosen, first):
        logits = network.forward(batch.inputs, batch.status > 0).logits[..., 0]
        counted = batch.status == READY
        if background:
            counted &= batch.to_sequences(loss.background_windows(batch, batch.highest(logits)))
        sequences = np.split(np.where(counted, logits, -99).max(axis=0), batch.first_sequences[1:])
        peaks.append(np.array([own.max() for own in sequences]))
        channels.append(np.array([own.argmax() for own in sequences]))
    return np.concatenate(peaks), np.concatenate(channels)


def typical_inputs(model: Model, examples: Examples) -> Values:
    """[rows, inputs] from an even sample of the examples, seizures included."""
    chosen = examples.table[:: max(1, len(examples.table) // 400)]
    first = np.clip(np.minimum(chosen["onset"] - 20, np.arange(len(chosen)) % 4 * 20), 0, None)
    batches = settled_batches(Reader(model, examples), chosen, first.astype(int))
    return np.concatenate([batch.inputs[batch.status == READY] for batch in batches])
