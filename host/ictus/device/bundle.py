"""The files that make up an installation, as they lie in a board's flash."""

import re
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

import mpy_cross

import ictus_firmware
import ictus_firmware.radio
import ictus_firmware.sensors
from ictus.device.settings import Settings
from ictus.model import for_wearable
from ictus.model.sensitivity import sensitivity_in
from ictus.support.paths import SOURCES
from ictus.toolchain.commands import built_once, fingerprint, run
from ictus.toolchain.native_module import native_modules

Files = dict[str, bytes]

MAIN_MARK = b"# Ictus:"
SLOT_FILE = "ictus/slot"
MODEL_FILE = "model.ictm"
SETTINGS_FILE = "settings.toml"
OWN_MODEL_FILE = "own-model"  # Present if the model is not the shipped one.


def main_file(settings: Settings | None = None) -> bytes:
    """The board's main.py, with the pins of these settings for its distress signal."""
    source = (SOURCES / "firmware/main.py").read_bytes()
    if settings is None:
        return source
    led = "LED" if settings.has_radio_led else settings.pins["led"]
    values = f"{led!r}, {settings.pins['buzzer']}, {settings.buzzer == 'passive'}"
    return re.sub(rb"(?<=_BUZZER_NEEDS_TONE = ).*", values.encode(), source)


def bytecode(package: ModuleType) -> Files:
    sources = sorted(Path(package.__path__[0]).glob("*.py"))

    def compile_all(folder: Path) -> None:
        for source in sources:
            target = folder / f"{source.stem}.mpy"
            run([mpy_cross.mpy_cross, "-s", source.name, "-o", target, source])

    folder = built_once(f"bytecode/{package.__name__}-{fingerprint(sources)}", compile_all)
    place = package.__name__.replace(".", "/")
    return {f"{place}/{path.name}": path.read_bytes() for path in sorted(folder.iterdir())}


def slot_files(architecture: str | None, model: bytes, settings: Settings) -> Files:
    """What goes into one slot. With no architecture, the code is left out."""
    facts = f"MODULE = {architecture or 'cffi'!r}\nSENSITIVITY = {sensitivity_in(model)}\n"
    files = {
        "ictus_settings.py": settings.as_module() + facts.encode(),
        SETTINGS_FILE: settings.text.encode(),
        MODEL_FILE: for_wearable(model, settings.channels),
    }
    if architecture:
        files |= {path.name: path.read_bytes() for path in native_modules(architecture)}
        files |= bytecode(ictus_firmware)
        needed = f"/{settings.sensor}.mpy", "/__init__.mpy"
        files |= {n: f for n, f in bytecode(ictus_firmware.sensors).items() if n.endswith(needed)}
        if settings.hardware.radio:
            files |= bytecode(ictus_firmware.radio)
    return files


def installation(
    slot: Mapping[str, bytes], name: str = "a", settings: Settings | None = None
) -> Files:
    """A whole flash that runs this slot."""
    files = {f"ictus/{name}/{path}": content for path, content in slot.items()}
    return files | {"main.py": main_file(settings), SLOT_FILE: name.encode()}
