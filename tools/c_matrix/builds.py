"""Building the exported C for one processor with one compiler, and running it under QEMU."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from ictus.core.samples import MISSING, Counts, to_counts
from ictus.errors import IctusError
from ictus.model import load_model
from ictus.pipeline import Pipeline
from ictus.recordings.synthetic import generated_microvolts
from ictus.toolchain.commands import run
from ictus.toolchain.native_module import TARGET_FLAGS

HARNESS = Path(__file__).parent / "without_libc.c"
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
# What ictus.h says that a compiler may call.
HELPERS = re.compile(
    r"mem(cpy|move|set)|__aeabi_(mem\w+|lmul|llsl|llsr|lasr)|__gnu_thumb1_case_\w+|_GLOBAL_OFFSET_TABLE_"
)


class Target(NamedTuple):
    prefix: str  # Of GCC's programs.
    triple: str  # For Clang.
    flags: list[str]
    emulator: list[str]
    link_flags: tuple[str, ...] = ()


def _cortex(architecture: str, *machine: str) -> Target:
    emulator = [
        "qemu-system-arm",
        "-M",
        *machine,
        "-semihosting",
        "-nic",
        "none",
        "-display",
        "none",
    ]
    emulator += ["-serial", "none", "-monitor", "none", "-kernel"]
    layout = "-Wl,--section-start=.vectors=0,-Ttext=0x100,-Tdata=0x20000000"
    return Target(
        "arm-none-eabi-", "arm-none-eabi", TARGET_FLAGS[architecture], emulator, (layout,)
    )


TARGETS = {
    "cortex-m0plus": _cortex("armv6m", "microbit", "-global", "nrf51-soc.sram-size=65536"),
    "cortex-m3": _cortex("armv7m", "mps2-an385"),
    "cortex-m4": _cortex("armv7emsp", "mps2-an386"),
    "rv32imc": Target(
        "riscv64-unknown-elf-",
        "riscv32-unknown-elf",
        ["-march=rv32imc", "-mabi=ilp32", "-mno-relax", "-ffreestanding"],
        ["qemu-riscv32"],
    ),
    "aarch64": Target(
        "aarch64-linux-gnu-", "aarch64-linux-gnu", ["-ffreestanding"], ["qemu-aarch64"]
    ),
    "x86-64": Target("x86_64-linux-gnu-", "x86_64-linux-gnu", [], ["qemu-x86_64"]),
    "avx2": Target(
        "x86_64-linux-gnu-", "x86_64-linux-gnu", ["-mavx2"], ["qemu-x86_64", "-cpu", "max"]
    ),
}
COMPILERS = ("gcc", "clang")
LEVELS = ("-O0", "-O1", "-O2", "-O3", "-Os")
FRAME_POINTERS = ("-fno-omit-frame-pointer", "-fomit-frame-pointer")


def trial_counts() -> Counts:
    """A seizure in four channels, with a gap and a saturating step."""
    counts = to_counts(generated_microvolts(32, [(18, 32)]).T)
    counts[2000:2100, 0] = MISSING
    counts[3000:, 1] += 3_000_000
    return counts


def check_build(library: Path, target_name: str, compiler: str, *options: str) -> None:
    """Raise unless the exported `library` builds cleanly in this way, and gives the host's bits."""
    target, counts = TARGETS[target_name], trial_counts()
    gcc = [f"{target.prefix}gcc", *target.flags]
    clang = ["clang", f"--target={target.triple}", *target.flags]
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        chosen = gcc if compiler == "gcc" else clang
        run([*chosen, "-std=c99", *WARNINGS, *options, "-c", library / "ictus.c"], cwd=work)
        needed = run([f"{target.prefix}nm", "--undefined-only", "-j", "ictus.o"], cwd=work).split()
        if unlisted := [name for name in needed if not HELPERS.fullmatch(name)]:
            raise IctusError(f"it needs helpers that ictus.h does not list: {' '.join(unlisted)}")
        linking = ["-nostdlib", "-static", *target.link_flags, f"-I{library}", "-o", "program"]
        run([*gcc, *linking, HARNESS, "ictus.o", "-lgcc"], cwd=work)
        counts.tofile(work / "counts")
        with (work / "counts").open("rb") as file:
            command = [*target.emulator, "./program"]
            done = subprocess.run(command, cwd=work, stdin=file, capture_output=True, timeout=120)
    if done.returncode:
        raise IctusError(f"the self-test fails ({done.returncode}): {done.stderr.decode()}")
    if done.stdout != Pipeline(load_model(), 4).push(counts).tobytes():
        raise IctusError("the detector's windows differ from the host's")
