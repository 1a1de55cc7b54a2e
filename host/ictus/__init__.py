"""Ictus: an open seizure alarm for EEG wearables.

    import ictus
    ictus.detect("night.edf")

Each name is imported when it is first used, so that importing Ictus is quick.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ictus._released.paths import OldPaths

if TYPE_CHECKING:
    from ictus import kernels
    from ictus.core.states import State
    from ictus.detection import Alarm, Detection, Detector, detect
    from ictus.errors import IctusError
    from ictus.model import load_model
    from ictus.recordings import Recording, open_recording

    __version__: str

__all__ = [
    "Alarm",
    "Detection",
    "Detector",
    "IctusError",
    "Recording",
    "State",
    "__version__",
    "detect",
    "kernels",
    "load_model",
    "open_recording",
]
_HOMES = {
    **dict.fromkeys(["Alarm", "Detection", "Detector", "detect"], "ictus.detection"),
    **dict.fromkeys(["Recording", "open_recording"], "ictus.recordings"),
    "IctusError": "ictus.errors",
    "State": "ictus.core.states",
    "load_model": "ictus.model",
}

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("ictus")
    if name == "kernels":
        return import_module("ictus.kernels")
    if name not in _HOMES:
        raise AttributeError(f"module 'ictus' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
