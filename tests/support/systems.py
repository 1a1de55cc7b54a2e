"""Models of the papers' own systems that several tests share."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from ictus.core.samples import MISSING, to_microvolts
from ictus.core.steps import METHODS
from ictus.model import load_model
from ictus.model.paper import ANY_COUNT
from ictus.recordings import recording_from_array
from ictus.recordings.synthetic import LABELS
from support.signals import generated_counts

SYSTEMS = [*METHODS, *(f"{method}-budget" for method in METHODS)]
EACH_METHOD = pytest.mark.parametrize("method", METHODS)
EACH_SYSTEM = pytest.mark.parametrize("method", SYSTEMS)


def example_path(method):
    """Trained on four channels of generated EEG. `sections` has the paper's 20 layers of 5."""
    name = f"v5-{method.removesuffix('-budget')}" if "budget" in method else f"v3-{method}"
    return Path(__file__).parents[1] / f"formats/model-{name}.ictm"


@cache
def example(method):
    return load_model(example_path(method))


def hasty(method):
    """The example with short times and for any number of channels, so that a few seconds of signal
    take every path."""
    model = replace(example(method), channel_counts=ANY_COUNT, hold_windows=9)
    if model.budget_rule:
        alarm = replace(model.alarm, smoothing=2, long_smoothing=2)
        return replace(model, alarm=alarm, baseline_warmup=1, baseline_steps=5)
    if method == "forecast":
        low, high = 4 * model.part.low, 4 * model.part.high
        return replace(model, part=replace(model.part, gain=1, low=low, high=high))
    if not model.baseline_steps:
        return model
    return replace(model, memory=2, baseline_warmup=1, baseline_steps=5)


def with_a_seizure(seconds=90, seizure=(40, 60)):
    """Every example raises ALARM in this seizure, and nowhere else."""
    return generated_counts(seconds, [seizure], seed=77)


def short_and_troubled():
    """12 s with a seizure, a lost sample and, at the end, a gap in one channel."""
    counts = generated_counts(12, [(4, 12)])
    counts[1500, 1] = counts[2700:2800, 3] = MISSING
    return counts


def as_recording(counts, labels=LABELS):
    return recording_from_array(to_microvolts(counts).T, 250, labels[: counts.shape[1]])
