"""python -m tools.systems_table DATA [PART...]: the tables and the plot of docs/results/papers.md.

The parts are `scores` and `costs`. Scores are of the recordings that have the wearable's four
default channels, on which every system can run.
"""

import logging
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictus.core.features import Input, View
from ictus.core.states import State, applies
from ictus.core.steps import METHODS
from ictus.evaluation import detection
from ictus.evaluation.paper_runs import channels_of
from ictus.evaluation.personal import personal_outcomes
from ictus.evaluation.running import Outcome, band_power_alarms
from ictus.evaluation.scoring import Tally, score
from ictus.evaluation.summary import figures
from ictus.methods.systems import held_out
from ictus.methods.systems.fitting import RULES, Fitter, SystemOptions
from ictus.model import AnyModel, load_model
from ictus.recordings.synthetic import LABELS
from ictus.support.paths import SOURCES
from ictus.training import TrainingOptions
from ictus.training.calibration.strict_count import spans
from ictus.training.data.blank import model_of
from ictus.training.data.clips import Clip, find_clips
from ictus.training.data.filtered import workspace
from tools.bench.firmware import run_firmware
from tools.bench.inputs import eeg_counts
from tools.detection_figures import cell, heading, row
from tools.shipped_data import shipped_clips

PLOT = SOURCES / "docs/images/papers.png"
DETECTOR, BASELINE = "The shipped detector", "Band-power baseline"
FALSE_ALARMS = (0, 2, 4, 8)  # The counts at which systems are compared.

_BAND_RISES = 8 * 2 ** (np.arange(-8, 17) / 4)  # The baseline's own is 8.
_HEAP_BYTES = 200_000  # A Pico W's.


class Result(NamedTuple):
    """One system's counts at its own threshold, at the others of its curve, and on other EEG."""

    name: str
    own: Tally
    curve: list[Tally]
    elsewhere: Tally


def suits_all(clip: Clip) -> bool:
    return channels_of(clip) == LABELS[:4]


def baseline_model() -> AnyModel:
    return model_of([Input("power_3_20", View.RELATIVE)])


def result_of(name: str, outcomes: Sequence[Outcome]) -> Result:
    shared = [outcome for outcome in outcomes if suits_all(outcome.clip)]
    curve = [sum(point, Tally()) for point in zip(*(o.curve for o in shared), strict=True)]
    others = (outcome.tally for outcome in outcomes if not suits_all(outcome.clip))
    return Result(name, sum((o.tally for o in shared), Tally()), curve, sum(others, Tally()))


def baseline_result(clips: Sequence[Clip]) -> Result:
    outcomes = []
    with workspace() as space:
        for source in space.filter(clips, -1):
            clip = source.clip
            unscored = spans(clip, applies(source.windows(baseline_model()), State.WARMUP))
            rises = _BAND_RISES if suits_all(clip) else [8]
            outcomes.append([score(clip, band_power_alarms(source, r), unscored) for r in rises])
    curve = [sum(point, Tally()) for point in zip(*(o for o in outcomes if o[1:]), strict=True)]
    elsewhere = sum((o[0] for o in outcomes if not o[1:]), Tally())
    return Result(BASELINE, curve[list(_BAND_RISES).index(8)], curve, elsewhere)


def results(clips: Sequence[Clip], detector: Sequence[Outcome], personal: bool) -> Iterator[Result]:
    yield result_of(DETECTOR, detector)
    yield baseline_result([outcome.clip for outcome in detector])
    for method in METHODS:
        for rule in RULES[personal:]:
            fitter = Fitter(SystemOptions(method, rule=rule))
            found = held_out.held_out_outcomes(clips, fitter, held_out.FOLDS, personal, False)[1]
            yield result_of(f"`{method}`, {rule} rule", found)


def most_caught(curve: Sequence[Tally], false_alarms: int) -> int:
    """The most seizures that any point of a curve catches, with no more false alarms than these."""
    return max((len(t.delays) for t in curve if t.false_alarms <= false_alarms), default=0)


def print_table(found: Iterator[Result]) -> list[Result]:
    names = "Caught", "False alarms", "Median delay (s)", "In alarm (%)", "Best at 0; 2; 4; 8"
    heading("System", *names, "False alarms a day, other EEG")
    done: list[Result] = []
    for result in found:
        done.append(result)
        own, other = figures(result.own), figures(result.elsewhere)
        hours = other["seizure_free_hours"]
        row(
            result.name,
            f"{own['caught']} of {own['seizures']}",
            f"{own['false_alarms']} in {own['seizure_free_hours']:.1f} h",
            cell([own["median_delay"]], ".1f"),
            f"{100 * own['time_in_alarm']:.1f}",
            "; ".join(str(most_caught(result.curve, n)) for n in FALSE_ALARMS if result.curve),
            f"{other['false_alarms_per_day']:.1f} in {hours:.1f} h" if hours else "",
        )
    return done


def draw(axes: Axes, found: Sequence[Result], title: str) -> None:
    for result in (each for each in found if each.curve):
        rates = [24 * 3600 * t.false_alarms / t.free_seconds for t in (result.own, *result.curve)]
        shares = [100 * len(t.delays) / t.seizures for t in (result.own, *result.curve)]
        label = result.name.replace("`", "").removesuffix(", budget rule")
        style = {DETECTOR: "k-", BASELINE: "k:"}.get(result.name, "-")
        (line,) = axes.plot(rates[1:], shares[1:], style, label=label)
        axes.plot(rates[0], shares[0], "o", color=line.get_color())
    axes.set_xscale("symlog", linthresh=10)
    axes.set(title=title, xlabel="False alarms a day", xlim=(-1, 500), ylim=(0, 100))


def scores(data: Path) -> None:
    clips, wearers = shipped_clips(data), find_clips(data / "open/chbmit-temporal")
    general = detection.held_out_outcomes(clips, TrainingOptions(), held_out.FOLDS)
    by_person = print_table(results(clips, general, personal=False))
    adapted = personal_outcomes(wearers, clips, TrainingOptions(), None).adapted
    save_plot(by_person, print_table(results(wearers, adapted, personal=True)))


def save_plot(by_person: Sequence[Result], personal: Sequence[Result]) -> None:
    figure = Figure((10, 4), dpi=90, layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    draw(left, by_person, "People held out")
    draw(right, personal, "Fitted to each wearer")
    left.set_ylabel("Seizures caught (%)")
    figure.legend(*left.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(PLOT)


def costs(data: Path) -> None:
    clips, counts = find_clips(data / "open/chbmit-temporal"), eeg_counts(data, 4)
    models: dict[str, list[AnyModel]] = {DETECTOR: [load_model()], BASELINE: [baseline_model()]}
    for method in METHODS:
        models[f"`{method}`"] = [Fitter(SystemOptions(method, rule=r)).fit(clips) for r in RULES]
    heading("System", "M4", "M0+", "Heap (kB)")
    for name, both in models.items():
        m4, m0 = (
            [run_firmware(a, m, counts, _HEAP_BYTES) for m in both] for a in ("armv7emsp", "armv6m")
        )
        millions = (
            "; ".join(f"{r.instructions_per_second / 1e6:.2f}" for r in rs) for rs in (m4, m0)
        )
        row(name, *millions, f"{m0[-1].heap_bytes / 1000:.0f}")


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    for part in sys.argv[2:] or ["scores", "costs"]:
        {"scores": scores, "costs": costs}[part](Path(sys.argv[1]))
