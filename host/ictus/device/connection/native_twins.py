"""What firmware that runs under CPython imports in place of each native module."""

from types import ModuleType

from ictus.device.connection import native, native_eeg, native_papers

TWINS: dict[str, ModuleType] = {
    "ictus_native": native,
    "ictus_native_check": native,
    "ictus_native_eeg": native_eeg,
    "ictus_native_papers": native_papers,
}
