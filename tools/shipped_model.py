"""python -m tools.shipped_model DATA: rebuilds the shipped model, and the rehearsal that goes
with it."""

import logging
import sys
from pathlib import Path

from ictus.support.paths import SOURCES
from ictus.training import TrainingOptions
from ictus.training.data.clips import Data
from ictus.training.data.filtered import workspace
from ictus.training.models import train_general
from tools.shipped_data import shipped_clips

DATA = SOURCES / "host/ictus/data"


def main(folder: Path) -> None:
    data, options = Data(shipped_clips(folder), []), TrainingOptions()
    with workspace() as space:
        model, rehearsal = train_general(space.filter(data.clips, options.jobs), options)
    model.save(DATA / "default.ictm")
    rehearsal.save(DATA / "rehearsal.npz")
    data.report()


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    main(Path(sys.argv[1]))
