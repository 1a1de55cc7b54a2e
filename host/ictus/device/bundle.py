"""The files that make up an installation, as they lie in a board's flash."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from types import ModuleType

import mpy_cross

import ictus_firmware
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
    """Compile a package and its subpackages for MicroPython."""
    root = Path(package.__path__[0])
    # MicroPython needs no `__init__`, and each file takes a block of the flash.
    sources = sorted(path for path in root.rglob("*.py") if _has_code(path))

    def compile_all(folder: Path) -> None:
        for source in sources:
            target = folder / source.relative_to(root).with_suffix(".mpy")
            target.parent.mkdir(exist_ok=True)
            run([mpy_cross.mpy_cross, "-s", source.name, "-o", target, source])

    folder = built_once(f"bytecode/{package.__name__}-{fingerprint(sources)}", compile_all)
    return {
        f"{package.__name__}/{path.relative_to(folder).as_posix()}": path.read_bytes()
        for path in sorted(folder.rglob("*.mpy"))
    }


def _has_code(source: Path) -> bool:
    return source.stem != "__init__" or len(ast.parse(source.read_bytes()).body) > 1


def _is_needed(name: str, settings: Settings) -> bool:
    """Whether a board with these settings uses this file of the firmware."""
    path = PurePosixPath(name)
    if path.parent.name == "sensors":
        return path.stem in ("__init__", settings.sensor)
    return path.parent.name != "radio" or bool(settings.hardware.radio)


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
        firmware = bytecode(ictus_firmware)
        files |= {name: code for name, code in firmware.items() if _is_needed(name, settings)}
    return files


def installation(
    slot: Mapping[str, bytes], name: str = "a", settings: Settings | None = None
) -> Files:
    """A whole flash that runs this slot."""
    files = {f"ictus/{name}/{path}": content for path, content in slot.items()}
    return files | {"main.py": main_file(settings), SLOT_FILE: name.encode()}
