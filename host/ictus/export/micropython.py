"""`ictus export micropython`: the kernels as the native module `ictus_kernels`."""

import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ictus import kernels
from ictus.device.connecting import locate
from ictus.device.flashing.any_board import MODULE_FOR, module_architecture, write_file
from ictus.device.flashing.repl import Repl, open_repl
from ictus.errors import DeviceError, IctusError
from ictus.export.output import NOTICE, model_file, write_export
from ictus.model import AnyModel
from ictus.support.paths import SOURCES, home
from ictus.toolchain.native_module import ARCHITECTURES, LIBRARY, native_module

_LIBRARY_FOLDERS = ("/lib", "/flash/lib")  # Where the ports of MicroPython look for modules.
_TRIAL_SIGNAL = [0, 900, 1400, 1200, 300, -700]


@dataclass(frozen=True)
class Installed:
    """The module that suited a board, and where its files now are on that board."""

    architecture: str
    paths: list[str]


def export_micropython(
    folder: str | Path, architecture: str, model: AnyModel | None = None
) -> list[Path]:
    """Write the module, a model, a stub and a package.json for `mpremote mip`; return their paths.

    Without a `model`, it is the shipped one.
    """
    if architecture not in MODULE_FOR:
        known = ", ".join(ARCHITECTURES)
        raise IctusError(f"there is no module for {architecture}; give --arch one of {known}")
    files = _board_files(MODULE_FOR[architecture], model_file(model))
    package = {
        "comment": f"{NOTICE} The module is for {architecture}.",
        "version": version("ictus"),
        "urls": [[name, name] for name in files],
    }
    files[f"{LIBRARY}.pyi"] = (SOURCES / f"firmware/{LIBRARY}.pyi").read_bytes()
    files["package.json"] = (json.dumps(package, indent=2) + "\n").encode()
    return write_export(folder, files)


def install_micropython(port: str | None = None, model: AnyModel | None = None) -> Installed:
    """Put the module that suits a board on it, with a model, and try it there.

    The board needs only MicroPython. Whatever it was running is started again afterwards.
    """
    if port == "qemu":
        raise IctusError("qemu keeps nothing, so there is no use in installing; use --port sim")
    model_bytes = model_file(model)
    with locate(port, flash=home() / "sim") as finder, open_repl(finder) as repl:
        try:
            return _install(repl, model_bytes)
        finally:
            repl.restart()


def _board_files(architecture: str, model: bytes) -> dict[str, bytes]:
    module = native_module(architecture, LIBRARY)
    return {module.name: module.read_bytes(), "ictus_model.ictm": model}


def _install(repl: Repl, model: bytes) -> Installed:
    if not (architecture := module_architecture(repl)):
        raise DeviceError("here sim runs under CPython, which has no native modules; use a board")
    searched = repl.value("sys.path")
    folder = next((f"{path}/" for path in searched if path in _LIBRARY_FOLDERS), "")
    files = {folder + name: content for name, content in _board_files(architecture, model).items()}
    for path, content in files.items():
        write_file(repl, path, content)
    repl.run(f"sys.modules.pop({LIBRARY!r}, None); import array, {LIBRARY}")
    answer = repl.value(
        f"list({LIBRARY}.reflection_coefficients(array.array('h', {_TRIAL_SIGNAL}), 2))"
    )
    if answer != kernels.reflection_coefficients(_TRIAL_SIGNAL, 2).tolist():
        raise DeviceError(
            "the module gives a wrong answer on this board; run `ictus verify --port`"
        )
    return Installed(architecture, list(files))
