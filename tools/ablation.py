"""python -m tools.ablation FOLDER: three folds, with each feature family left out or added."""

import logging
import sys
from pathlib import Path

from ictus.evaluation import cross_validate
from ictus.training import TrainingOptions
from ictus.training.options import DEFAULT_FEATURES, FAMILIES


def main(folder: Path) -> None:
    choices: dict[str, tuple[str, ...]] = {"Shipped": DEFAULT_FEATURES}
    for family in FAMILIES:
        change = "Without" if family in DEFAULT_FEATURES else "With"
        chosen = (name for name in FAMILIES if (name in DEFAULT_FEATURES) != (name == family))
        choices[f"{change} {family}"] = tuple(chosen)
    print("| Features | Caught | False alarms | Median delay |\n|---|---|---|---|")
    for name, features in choices.items():
        result = cross_validate(folder, TrainingOptions(features=features), folds=3)["overall"]
        cells = name, result["caught"], result["false_alarms"], f"{result['median_delay']:.1f} s"
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    main(Path(sys.argv[1]))
