"""The kernels as MicroPython native modules."""

import logging
import os
import shutil
import sys
from pathlib import Path

import mpy_cross

from ictus.errors import IctusError
from ictus.support.paths import SOURCES
from ictus.toolchain.commands import built_once, fingerprint, require, run
from ictus.toolchain.sdk import micropython_tree

logger = logging.getLogger(__name__)

# A module's glue is firmware/native/NAME.c, and the linker adds the kernels which that calls. Each
# has a stub, firmware/NAME.pyi, and a twin for CPython in ictus.device.connection.native_twins.
# Flashing unloads old modules by the start of their names, which must be "ictus_native".
MODULES = (
    "ictus_native",  # Always loaded.
    "ictus_native_check",  # Every kernel by itself, for the self-test.
    "ictus_native_eeg",  # Always loaded: shortens EEG, to keep it or to send it by radio.
    "ictus_native_papers",  # The pipeline of a paper's own system.
)
# The kernels by name, for other people's programs. It is no part of the firmware.
LIBRARY = "ictus_kernels"
GLUE = SOURCES / "firmware/native"

_HARD_FLOAT = ["-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]
# The architectures that the firmware runs on.
TARGET_FLAGS = {
    # mpy_ld.py does not promise the alignment that SSE constants need.
    "x64": ["-mgeneral-regs-only", "-fno-stack-protector", "-fcf-protection=none"],
    "armv6m": ["-mthumb", "-mcpu=cortex-m0plus"],
    "armv7m": ["-mthumb", "-mcpu=cortex-m3"],
    "armv7emsp": ["-mthumb", "-mcpu=cortex-m4", *_HARD_FLOAT],
}
# Those, and the one that has only the library and the self-test's module.
ARCHITECTURES = TARGET_FLAGS | {
    "rv32imc": ["-march=rv32imc", "-mabi=ilp32", "-mno-relax", "-msmall-data-limit=0"]
}
_COMPILERS = {"x64": "x86_64-linux-gnu-gcc", "rv32imc": "riscv64-unknown-elf-gcc"}
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Wvla", "-Werror"]
# No call to libc or libgcc may appear, since nothing is there to answer it.
_FREESTANDING = ["-ffreestanding", "-fno-tree-loop-distribute-patterns", "-fno-jump-tables"]
_COMMON = ["-std=c99", "-fpic", "-fno-common", "-fno-strict-aliasing", *_FREESTANDING]
_FOR_SPEED = ["-O2", "-freorder-blocks-algorithm=simple", "-fno-align-functions", "-fno-tree-pre"]
# With the Cortex-M0+'s few registers, these make the code smaller, at much the same speed.
_FOR_FEW_REGISTERS = [
    "-fira-loop-pressure",
    "-fno-tree-scev-cprop",
    "-fno-expensive-optimizations",
    "-fno-move-loop-invariants",
]
_SEPARABLE = ["-ffunction-sections", "-fdata-sections"]
# Native code stays in memory, so most of the detector is compiled for size. On the Cortex-M0+ that
# is no slower. On the other processors, these kernels are worth compiling for speed.
_HOT = ("products.c", "signals.c", "highpass.c", "spectrum.c", "lattice.c")
# The papers' systems are compiled for speed, but for these files, which run seldom.
_COLD_SYSTEMS = ("system_model.c", "evidence.c")


def compiler(architecture: str) -> str:
    """The program that compiles for an architecture. Raises if it is not installed."""
    if architecture == "x64" and shutil.which("gcc"):
        machine = run(["gcc", "-dumpmachine"])
        if machine.startswith("x86_64") and "linux" in machine:
            return "gcc"
    return require(_COMPILERS.get(architecture, "arm-none-eabi-gcc"))


def has_compiler(architecture: str) -> bool:
    try:
        return bool(compiler(architecture))
    except IctusError:
        return False


def module_names(architecture: str) -> tuple[str, ...]:
    """Every module that is built for an architecture."""
    return (*(MODULES if architecture in TARGET_FLAGS else ["ictus_native_check"]), LIBRARY)


def kernel_flags(architecture: str, source: Path) -> list[str]:
    if source.parent.name == "systems":
        hot = source.name not in _COLD_SYSTEMS
    else:
        hot = source.name in _HOT and architecture != "armv6m"
    for_size = ["-Os", *_FOR_FEW_REGISTERS * (architecture == "armv6m")]
    return [*_COMMON, *WARNINGS, *(_FOR_SPEED if hot else for_size)]


def board_kernels() -> list[Path]:
    """The C files that a board needs."""
    sources = SOURCES.glob("kernels/*/*.c")
    return sorted(path for path in sources if path.parent.name not in ("host", "training"))


def native_module(architecture: str, name: str = "ictus_native") -> Path:
    """A module's .mpy file: the one in the wheel, or else one built from the sources."""
    bundled = SOURCES / "modules" / architecture / f"{name}.mpy"
    tree = os.environ.get("MPY_DIR", "")
    if bundled.is_file() and not tree:
        return bundled
    inputs = [*SOURCES.glob("kernels/**/*.[ch]"), *GLUE.glob("*.*"), Path(__file__)]
    place = f"modules/{architecture}-{fingerprint(inputs, tree)}"
    return built_once(place, lambda folder: _build(architecture, folder)) / bundled.name


def native_modules(architecture: str) -> list[Path]:
    """The firmware's modules."""
    return [native_module(architecture, name) for name in MODULES]


def _build(architecture: str, folder: Path) -> None:
    compiler(architecture)  # Without one, there is no need to download anything.
    logger.info("building the native modules for %s", architecture)
    # Every module gets the same machine code of a kernel, so a test of one copy holds for all.
    kernels = [_compile(architecture, source, [], folder) for source in board_kernels()]
    for name in module_names(architecture):
        _link(architecture, name, kernels, folder)
    _add_classes(architecture, folder / f"{LIBRARY}.mpy")


def _compile(architecture: str, source: Path, extra_flags: list[str], folder: Path) -> Path:
    target = folder / f"{source.parent.name}-{source.stem}.o"
    flags = [
        *ARCHITECTURES[architecture],
        *kernel_flags(architecture, source),
        *_SEPARABLE,
        *extra_flags,
    ]
    flags += [f"-I{SOURCES / 'kernels'}", "-U_FORTIFY_SOURCE"]
    run([compiler(architecture), *flags, "-c", source, "-o", target])
    return target


def _link(architecture: str, name: str, kernels: list[Path], folder: Path) -> None:
    tree = micropython_tree(architecture)
    glue = [GLUE / f"{name}.c", GLUE / ("arguments.c" if name == LIBRARY else "module.c")]
    mpy_ld = [sys.executable, str(tree / "tools/mpy_ld.py"), "--arch", architecture]
    config = folder / f"{name}.config.h"
    run([*mpy_ld, "--preprocess", "-o", config, *glue])
    runtime = [
        *("-isystem", str(tree), f'-DMP_CONFIGFILE="{config}"'),
        *("-DNO_QSTR", "-DNDEBUG", "-DMICROPY_ENABLE_DYNRUNTIME", "-Wno-pedantic"),
        # MicroPython's headers include libc's, which this compiler does not have by itself.
        *(["--specs=picolibc.specs"] if architecture == "rv32imc" else []),
    ]
    objects = [_compile(architecture, source, runtime, folder) for source in glue] + kernels
    # mpy_ld.py keeps all that it is given, so the ordinary linker first drops what is never called.
    used = folder / f"{name}.o"
    keep_used = ["-r", "-nostdlib", "-Wl,--gc-sections,-e,mpy_init", "-T", str(GLUE / "module.ld")]
    run([compiler(architecture), *ARCHITECTURES[architecture], *keep_used, *objects, "-o", used])
    run([*mpy_ld, "--qstrs", config, "-o", f"{name}.mpy", used], cwd=folder)


def _add_classes(architecture: str, library: Path) -> None:
    """Merge the library's Python into its native code, so that it stays one file."""
    source, classes = GLUE / f"{LIBRARY}_classes.py", library.with_name("classes.mpy")
    run([mpy_cross.mpy_cross, "-s", source.name, "-o", classes, source])
    tool = micropython_tree(architecture) / "tools/mpy-tool.py"
    run([sys.executable, tool, "--merge", "-o", library, library, classes])
