"""python -m tools.analog_figures FOLDER: what the analogue sensor costs the detector.

It prints a table of docs/results/detection.md. Models are trained as the shipped one is, in five
folds by person. Each is scored on the people that it never saw: on all of their channels, on two or
on one, and through a model of the Pico's converter.
"""

import logging
import sys
from typing import NamedTuple

import numpy as np
from scipy import signal

from ictus.core.samples import LEAD_OFF, SAMPLE_RATE, Counts
from ictus.core.states import State, applies
from ictus.device.simulation.converter import converter_codes, counts_from_codes
from ictus.evaluation.folds import folds_by_person
from ictus.evaluation.scoring import Tally, score
from ictus.evaluation.summary import figures
from ictus.model import Model
from ictus.pipeline import Pipeline
from ictus.support.progress import in_parallel
from ictus.training import TrainingOptions
from ictus.training.calibration.strict_count import spans
from ictus.training.data.clips import Clip, find_clips
from ictus.training.data.filtered import workspace
from ictus.training.models import train_on
from tools.detection_figures import counts as cells_of
from tools.detection_figures import heading, row

_AMPLIFIER_HIGH_PASS_HERTZ = 0.1


class Sensor(NamedTuple):
    name: str
    channels: int = 8  # At most.
    gain: int = 0  # 0 leaves the EEG as it was recorded.


SENSORS = (
    Sensor("As recorded, up to four channels"),
    Sensor("As recorded, two channels", 2),
    Sensor("Two amplifiers of gain 1,000", 2, 1000),
    Sensor("Two amplifiers of gain 2,500", 2, 2500),
    Sensor("Two amplifiers of gain 300", 2, 300),
    Sensor("One amplifier of gain 1,000", 1, 1000),
)


def through(sensor: Sensor, counts: Counts, random: np.random.Generator) -> Counts:
    """What the detector would get of this EEG. Two channels are one from each side of the head."""
    columns = counts.shape[1]
    counts = counts[:, :: max(columns // sensor.channels, 1)][:, : sensor.channels]
    if not sensor.gain:
        return np.ascontiguousarray(counts)
    present = counts > LEAD_OFF
    centred = np.where(present, counts - np.median(counts, axis=0), 0)
    high_pass = signal.butter(1, _AMPLIFIER_HIGH_PASS_HERTZ, "highpass", fs=SAMPLE_RATE)
    passed = np.rint(signal.lfilter(*high_pass, centred, axis=0)).astype(np.int32)
    codes = converter_codes(np.where(present, passed, counts), sensor.gain, random)
    return counts_from_codes(codes, sensor.gain)


def tallies(model: Model, clip: Clip) -> list[Tally]:
    counts, found = np.concatenate(list(clip.counts(clip.open()))), []
    for sensor in SENSORS:
        given = through(sensor, counts, np.random.default_rng(0))
        windows = Pipeline(model, given.shape[1]).push(given)
        alarms, unscored = (spans(clip, applies(windows, s)) for s in (State.ALARM, State.WARMUP))
        found.append(score(clip, alarms, unscored))
    return found


def main(folder: str) -> None:
    options, results = TrainingOptions(), []
    with workspace() as space:
        for fold in folds_by_person(find_clips(folder), 5, options.seed):
            model = train_on(space.filter(fold.training, options.jobs), options)
            random = np.random.default_rng(options.seed)
            tasks = [(model, clip.started_at_random(random)) for clip in fold.test]
            results += in_parallel("scoring", tallies, tasks, options.jobs)
    heading("Sensor", "Caught", "False alarms", "Median delay (s)")
    for sensor, each_clip in zip(SENSORS, zip(*results, strict=True), strict=True):
        total = sum(each_clip, Tally())
        row(sensor.name, *cells_of([figures(total)]))


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    main(sys.argv[1])
