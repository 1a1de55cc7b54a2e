"""Running build tools, and keeping what they make."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from ictus.errors import IctusError
from ictus.support.paths import build_folder

_PACKAGES = {
    "gcc": "gcc",
    "make": "make",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
    "x86_64-linux-gnu-gcc": "gcc (or, on another processor, gcc-x86-64-linux-gnu)",
    "qemu-system-arm": "qemu-system-arm",
}


def require(program: str) -> str:
    if not shutil.which(program):
        raise IctusError(
            f"{program} is not installed; on Debian, run: apt-get install {_PACKAGES[program]}"
        )
    return program


def run(
    command: Sequence[str | Path], cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> str:
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        lines = (done.stdout + done.stderr).strip().splitlines() or ["no output"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        error = IctusError(f"{Path(command[0]).name} failed: {cause}")
        error.add_note(done.stdout + done.stderr)
        raise error
    return done.stdout


def fingerprint(files: Iterable[Path], *settings: str) -> str:
    digest = hashlib.sha256("\0".join(settings).encode())
    for path in sorted(files):
        digest.update(f"{path.parent.name}/{path.name}".encode() + path.read_bytes())
    return digest.hexdigest()[:12]


def built_once(name: str, build: Callable[[Path], None]) -> Path:
    """The build folder's subfolder `name`. If it is absent, `build` fills it, all or nothing."""
    folder = build_folder() / name
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            work = Path(scratch, "work")
            work.mkdir()
            build(work)
            try:
                work.rename(folder)
            except OSError:
                if not folder.is_dir():  # Otherwise another process built it meanwhile.
                    raise
    return folder
