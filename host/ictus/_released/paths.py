"""Redirects the import paths of earlier releases to where their modules and names are now."""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ictus.batch": "ictus.detection.batch",
    "ictus.device.bench_check": "ictus._released.bench_check",
    "ictus.device.client": "ictus.device.connection.client",
    "ictus.device.framing": "ictus.device.connection.framing",
    "ictus.device.link": "ictus.device.connection.link",
    "ictus.device.messages": "ictus.device.connection.messages",
    "ictus.device.native": "ictus.device.connection.native",
    "ictus.device.playback": "ictus.device.simulation.playback",
    "ictus.device.ports": "ictus.device.connection.ports",
    "ictus.device.repl": "ictus.device.flashing.repl",
    "ictus.device.self_test": "ictus.device.flashing.self_test",
    "ictus.device.simulator": "ictus.device.simulation.simulator",
    "ictus.device.streaming": "ictus.device.connection.streaming",
    "ictus.features": "ictus.core.features",
    "ictus.files": "ictus.support.files",
    "ictus.methods.alarm_rule": "ictus.methods.entropy.alarm_rule",
    "ictus.methods.lolimot": "ictus.methods.channels.lolimot",
    "ictus.methods.networks": "ictus.methods.common.networks",
    "ictus.methods.next_section": "ictus.methods.sections.next_section",
    "ictus.methods.polynomial_fit": "ictus.methods.forecast.polynomial_fit",
    "ictus.methods.reading": "ictus.methods.common.reading",
    "ictus.methods.selection": "ictus.methods.channels.selection",
    "ictus.methods.series": "ictus.methods.common.series",
    "ictus.methods.three_state": "ictus.methods.entropy.three_state",
    "ictus.monitoring.database": "ictus.monitoring.storing.database",
    "ictus.monitoring.export": "ictus.monitoring.storing.export",
    "ictus.monitoring.logged": "ictus.monitoring.event",
    "ictus.monitoring.marking": "ictus.monitoring.storing.events_files",
    "ictus.monitoring.notifiers": "ictus._released.notifiers",
    "ictus.monitoring.reviewing": "ictus.monitoring.storing.verdicts",
    "ictus.monitoring.store": "ictus.monitoring.storing.event_table",
    "ictus.monitoring.taping": "ictus.monitoring.recording.eeg_files",
    "ictus.paths": "ictus.support.paths",
    "ictus.progress": "ictus.support.progress",
    "ictus.recordings.chbmit": "ictus.recordings.marks.chbmit",
    "ictus.recordings.edf": "ictus.recordings.formats.edf",
    "ictus.recordings.edf_header": "ictus.recordings.formats.edf_header",
    "ictus.recordings.events": "ictus.recordings.marks.events",
    "ictus.recordings.labels": "ictus.recordings.channels.labels",
    "ictus.recordings.montage": "ictus.recordings.channels.montage",
    "ictus.recordings.recorder": "ictus.recordings.formats.edf_recorder",
    "ictus.recordings.resampling": "ictus.recordings.channels.resampling",
    "ictus.recordings.sidecars": "ictus.recordings.marks.sidecars",
    "ictus.recordings.tables": "ictus.recordings.formats.tables",
    "ictus.recordings.timeline": "ictus.recordings.folders.timeline",
    "ictus.recordings.units": "ictus.recordings.channels.units",
    "ictus.report.clock": "ictus.support.clock",
    "ictus.report.markup": "ictus.support.html.markup",
    "ictus.samples": "ictus.core.samples",
    "ictus.states": "ictus.core.states",
    "ictus.synthetic": "ictus.recordings.synthetic",
    "ictus.systems": "ictus.methods.systems",
    "ictus.systems.measuring": "ictus.methods.common.measuring",
    "ictus.text": "ictus.support.text",
    "ictus.training.artefacts": "ictus.training.augmentation.artefacts",
    "ictus.training.batches": "ictus.training.learning.batches",
    "ictus.training.blank": "ictus.training.data.blank",
    "ictus.training.clips": "ictus.training.data.clips",
    "ictus.training.comparison": "ictus.training.calibration.comparison",
    "ictus.training.discharges": "ictus.training.augmentation.discharges",
    "ictus.training.drafts": "ictus.training.augmentation.augmenter",
    "ictus.training.examples": "ictus.training.learning.examples",
    "ictus.training.excerpts": "ictus.training.data.excerpts",
    "ictus.training.filtered": "ictus.training.data.filtered",
    "ictus.training.fitting": "ictus.training.learning.fitting",
    "ictus.training.inner_folds": "ictus.training.data.inner_folds",
    "ictus.training.loss": "ictus.training.learning.loss",
    "ictus.training.network": "ictus.training.learning.network",
    "ictus.training.predictor": "ictus.training.prediction.predictor",
    "ictus.training.preictal": "ictus.training.prediction.preictal",
    "ictus.training.rehearsal": "ictus.training.learning.rehearsal",
    "ictus.training.replay": "ictus.training.data.replay",
    "ictus.training.strict_count": "ictus.training.calibration.strict_count",
    "ictus.training.threshold": "ictus.training.calibration.threshold",
    "ictus.training.variations": "ictus.training.augmentation.variations",
}
# Names that have left a module which is still there, and the module that has each now.
MOVED_NAMES = {
    "ictus.evaluation.detection.evaluate_personal": "ictus.evaluation.personal",
    **{
        f"ictus.report.panels.{name}": "ictus.detection.panels"
        for name in ("time_axis", "draw_states", "draw_score", "draw_quality")
    },
    **{
        f"ictus.report.panels.{name}": "ictus.detection.panels"
        for name in ("WARNING", "FAULT", "GOOD", "EMPTY")
    },
}


def moved_names(module: str) -> Callable[[str], object]:
    """Make the `__getattr__` with which a module still offers the names that have left it."""

    def look_up(name: str) -> object:
        if not (home := MOVED_NAMES.get(f"{module}.{name}")):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module(home), name)

    return look_up


def _new_name(name: str) -> str | None:
    parent, _, member = name.rpartition(".")
    return MOVED.get(name) or (f"{MOVED[parent]}.{member}" if parent in MOVED else None)


class OldPaths(MetaPathFinder, Loader):
    """An import hook. Importing an old path gives the very module that moved, and no copy."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if _new_name(fullname) else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands in sys.modules once this has run.
        sys.modules[module.__name__] = importlib.import_module(str(_new_name(module.__name__)))
