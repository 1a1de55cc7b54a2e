"""Runs a MicroPython program beside the files of an export, on each architecture."""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from ictus.device.simulation.simulator import micropython_command
from ictus.toolchain import board
from ictus.toolchain.commands import built_once, run
from ictus.toolchain.sdk import newer_micropython

HEAP_BYTES = 2**20

# The emulated Cortex-M imports from its image, but has no `open`.
FILES_IN_THE_IMAGE = """
import _board, builtins, io
builtins.open = lambda path, mode: io.BytesIO(_board.file(path))
"""

# MicroPython's own port for RISC-V has no files, so the program first mounts these from memory.
FILES_IN_MEMORY = """
import io, sys, vfs
class Files:
    def mount(self, *options): pass
    def chdir(self, path): pass
    def stat(self, path):
        if path.lstrip("/") not in FILES:
            raise OSError(2)
        return (0x8000,) + (0,) * 9
    def open(self, path, mode):
        return io.BytesIO(FILES[path.lstrip("/")])
vfs.mount(Files(), "/")
"""


def run_program(architecture, folder, program):
    """What the program prints."""
    files = {path.name: path.read_bytes() for path in Path(folder).glob("ictus_*")}
    del files["ictus_kernels.pyi"]
    if architecture == "x64":
        from_stdin = "-c", "import sys; exec(sys.stdin.read())"
        return _output(
            [*micropython_command(4 * HEAP_BYTES), *from_stdin], program.encode(), folder
        )
    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch, "image")
        if architecture == "rv32imc":
            return _run_on_risc_v(files, program, image)
        extras = {
            "boot.py": (FILES_IN_THE_IMAGE + program).encode(),
            "heap": struct.pack("<I", HEAP_BYTES),
        }
        image.write_bytes(board.image(files | extras))
        return _output(board.emulator_command(board.micropython_elf(), image), b"")


def _run_on_risc_v(files, program, image):
    """QEMU loads the program into memory, which is far quicker than typing it at the REPL."""
    text = f"FILES = {files!r}\n{FILES_IN_MEMORY}\n{program}".encode()
    image.write_bytes(text)
    address = 0x8100_0000
    typed = (
        "import machine, uctypes\n"
        f"try: exec(uctypes.bytes_at({address}, {len(text)}))\n"
        "except Exception as error: import sys; sys.print_exception(error)\n"
        "machine.reset()\n"
    )
    command = ["qemu-system-riscv32", "-M", "virt", "-bios", "none", "-semihosting", "-nic", "none"]
    command += ["-display", "none", "-monitor", "none", "-kernel", _risc_v_micropython()]
    command += ["-chardev", "stdio,id=console,signal=off", "-serial", "chardev:console"]
    command += ["-device", f"loader,addr={address},force-raw=on,file={image}"]
    # Ctrl-A begins the raw REPL, and Ctrl-D runs.
    printed = _output(command, b"\r\r\x01" + typed.encode() + b"\x04")
    return printed.partition(">OK")[2]


def _risc_v_micropython():
    def build(folder):
        variables = {
            "BOARD": "VIRT_RV32",
            "BUILD": folder,
            "PYTHON": sys.executable,
            "RV32_ARCH": "rv32imac -misa-spec=2.2",  # Debian has libraries only under this name.
            "FROZEN_MANIFEST": "",
            "MICROPY_HEAP_SIZE": 1_500_000,
            "MICROPY_ROM_TEXT_COMPRESSION": 0,
        }
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "CFLAGS"))}
        settings = [f"{name}={value}" for name, value in variables.items()]
        run(["make", *settings], cwd=newer_micropython() / "ports/qemu", env=environment)

    return built_once("risc-v-micropython-1.25", build) / "firmware.elf"


def _output(command, typed, folder=None):
    done = subprocess.run(command, input=typed, cwd=folder, stdout=subprocess.PIPE, timeout=60)
    return done.stdout.decode().replace("\r\n", "\n")
