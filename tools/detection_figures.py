"""python -m tools.detection_figures DATA [general|personal]: docs/results/detection.md's tables.

Each cell of the general tables is the median of three seeds, with their range. Adapting takes the
first seed alone.
"""

import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median

from ictus.evaluation.detection import held_out_outcomes
from ictus.evaluation.hard_trials import FAILURES
from ictus.evaluation.interruptions import KINDS
from ictus.evaluation.personal import personal_outcomes, strangers_figures
from ictus.evaluation.running import CURVE_OFFSETS, Outcome
from ictus.evaluation.summary import Figures, summarise
from ictus.model.sensitivity import SENSITIVITY_OFFSETS
from ictus.training import TrainingOptions
from ictus.training.data.clips import Clip, find_clips
from tools.shipped_data import SET_APART, shipped_clips

SEEDS = (0, 1, 2)
LIGHT_SLEEPERS = ("ucd018", "prerau")

Groups = dict[str, Callable[[Clip], bool]]

THIRDS: Groups = {
    "All": lambda clip: True,
    "People used in design": lambda clip: clip.person not in SET_APART,
    "People set apart": lambda clip: clip.person in SET_APART,
}


def cell(values: Iterable[float | None], form: str = ".0f") -> str:
    if not (known := [value for value in values if value is not None]):
        return ""
    low, middle, high = (format(pick(known), form) for pick in (min, median, max))
    return middle if low == high else f"{middle} ({low}-{high})"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def counts(runs: Sequence[Figures]) -> list[str]:
    caught = f"{cell(f['caught'] for f in runs)} of {runs[0]['seizures']}"
    hours = median(f["seizure_free_hours"] for f in runs)
    false = f"{cell(f['false_alarms'] for f in runs)} in {hours:.1f} h"
    return [
        caught * bool(runs[0]["seizures"]),
        false,
        cell((f["median_delay"] for f in runs), ".1f"),
    ]


def within(runs: Sequence[Sequence[Outcome]], belongs: Callable[[Clip], bool]) -> list[Figures]:
    return [summarise([outcome for outcome in run if belongs(outcome.clip)]) for run in runs]


def in_dataset(name: str) -> Callable[[Clip], bool]:
    return lambda clip: clip.dataset == name


def general(data: Path) -> None:
    clips = shipped_clips(data)
    print_general([held_out_outcomes(clips, TrainingOptions(seed=seed), 5) for seed in SEEDS])


def print_general(runs: Sequence[Sequence[Outcome]]) -> None:
    clips = [outcome.clip for outcome in runs[0]]
    groups = THIRDS | {name: in_dataset(name) for name in sorted({c.dataset for c in clips})}
    groups["Light and REM sleep"] = lambda clip: clip.person in LIGHT_SLEEPERS
    groups["Seizures of 15 s or less"] = short
    heading("", "Caught", "False alarms", "Median delay (s)")
    for name, belongs in groups.items():
        row(name, *counts([f["overall"] for f in within(runs, belongs)]))
    whole = within(runs, THIRDS["All"])
    row("Band-power baseline", *counts([f["overall"]["baseline"] for f in whole]))
    heading("Sensitivity", "Caught", "False alarms a day", "Median delay (s)")
    for level, offset in SENSITIVITY_OFFSETS.items():
        points = [f["curve"][CURVE_OFFSETS.index(offset)] for f in whole]
        names = ("caught", ".0f"), ("false_alarms_per_day", ".1f"), ("median_delay", ".1f")
        row(level, *(cell((point[name] for point in points), form) for name, form in names))
    hard_cases({name: within(runs, belongs) for name, belongs in THIRDS.items()})
    shares = within(runs, in_dataset("in-bed")), within(runs, in_dataset("headband"))
    noisy = (cell((f["overall"]["time_noisy"] for f in each), ".2%") for each in shares)
    print("\nTime called noisy: {} in bed, and {} in a dry headband".format(*noisy))
    heading("Still caught", *KINDS)
    for name, belongs in THIRDS.items():
        trials = [f["interruptions"] for f in within(runs, belongs)]
        row(name, *(cell((t[kind]["share"] for t in trials), ".0%") for kind in KINDS))
    print("\nSzCORE's F1:", cell((f["overall"]["szcore"]["f1"] for f in whole), ".2f"))
    print("Resampling people, with the first seed:", whole[0]["resampling_people"])
    print("Missed, with the first seed:", missed(whole[0]))


def hard_cases(groups: dict[str, list[Figures]]) -> None:
    heading("", *groups)
    errors = ((f["overall"]["median_end_error"] for f in runs) for runs in groups.values())
    row("Median error of the alarm's end (s)", *(cell(each, ".1f") for each in errors))
    for kind in FAILURES:
        cells = []
        for trials in ([f["hard_trials"][kind] for f in runs] for runs in groups.values()):
            tried = median(each["trials"] for each in trials)
            cells.append(f"{cell((each['share'] for each in trials), '.0%')} of {tried}")
        row(kind, *cells)


def short(clip: Clip) -> bool:
    return any(end - onset <= 15 for onset, end in clip.seizures)


def missed(figures: Figures) -> dict[str, str]:
    people = figures["people"].items()
    return {
        n: f"{f['caught']} of {f['seizures']}" for n, f in people if f["caught"] < f["seizures"]
    }


def personal(data: Path) -> None:
    # A wearer's later lead-ins were cut from the postictal EEG of `chbmit-ends`, so the wearers
    # come without it.
    wearers = list(filter(in_dataset("chbmit-temporal"), find_clips(data / "open")))
    runs = [personal_outcomes(wearers, shipped_clips(data), TrainingOptions(seed=SEEDS[0]), None)]
    heading("", "Caught", "False alarms", "Median delay (s)")
    for model in "general", "adapted":
        for name, belongs in THIRDS.items():
            figures = within([getattr(run, model) for run in runs], belongs)
            row(f"{name}, {model}", *counts([f["overall"] for f in figures]))
    strangers = [strangers_figures(run) for run in runs]
    heading("Strangers' false alarms a day", "General", "Adapted")
    for name in strangers[0]:
        rates = (
            [s[name][m]["false_alarms_per_day"] for s in strangers] for m in ("general", "adapted")
        )
        row(name, *(cell(rate, ".1f") for rate in rates))
    print("\nMissed, with the first seed:", missed(summarise(runs[0].adapted)))


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    for part in sys.argv[2:] or ["general", "personal"]:
        {"general": general, "personal": personal}[part](Path(sys.argv[1]))
