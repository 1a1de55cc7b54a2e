"""The firmware in a simulated board behind a pty, which the host opens like any serial port."""

import importlib.util
import logging
import math
import os
import secrets
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from select import select
from typing import Literal, NamedTuple, Self

import ictus_simulator
from ictus.core.samples import Counts
from ictus.device import bundle
from ictus.device.settings import Radio, Settings, load_settings
from ictus.device.simulation.playback import frames_for, sensor_arguments
from ictus.device.wireless.pairing import write_private
from ictus.errors import BusyError, DeviceError, IctusError
from ictus.model import load_model
from ictus.toolchain import board
from ictus_firmware.radio import wire

logger = logging.getLogger(__name__)

_PICO_HEAP_BYTES = 224 * 1024
_SIMULATOR_BYTES = 32 * 1024
_READY = "ready"
_STARTUP_SECONDS = 60
_FASTEST_WIRELESS = 30.0


def has_micropython() -> bool:
    """MicroPython has no native modules for 64-bit ARM hosts, so there it is not installed."""
    return not os.environ.get("ICTUS_SIM_CPYTHON") and bool(
        os.environ.get("ICTUS_MICROPYTHON") or importlib.util.find_spec("micropython_unix")
    )


def has_pty() -> bool:
    """Whether a `Simulator` can run here. On Windows it cannot."""
    try:
        for name in ("fcntl", "termios", "tty"):
            importlib.import_module(name)
    except ImportError:
        return False
    return hasattr(os, "openpty")


def micropython_command(heap_bytes: int = 2**20) -> list[str]:
    """The Unix port that ICTUS_MICROPYTHON names, or else the one that pip installed."""
    heap = ["-X", f"heapsize={heap_bytes}"]
    if not (chosen := os.environ.get("ICTUS_MICROPYTHON")):
        launch = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return [sys.executable, "-c", launch, *heap]
    if not (program := shutil.which(chosen)):
        raise DeviceError(f"ICTUS_MICROPYTHON is {chosen!r}, which is no program; mend or unset it")
    return [str(Path(program).absolute()), *heap]


def write_files(folder: Path, files: bundle.Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


class Outage(NamedTuple):
    """Once the host has taken `after_bytes`, it stops reading, sleeps or has its cable pulled, for
    `seconds` of the board's time."""

    state: Literal["stalled", "asleep", "pulled"]
    after_bytes: int
    seconds: int


@dataclass(frozen=True)
class SimulatedWifi:
    """A network on which the monitor is at this port of 127.0.0.1. Without a `key`, the board keeps
    the one that it was flashed with."""

    port: int
    key: bytes | None = field(default=None, repr=False)


class Simulator:
    """A running board. `port` is its serial port.

    With no `architecture` it is MicroPython's Unix port, whose flash is the folder `flash`, or a
    temporary one. With an ARM architecture it is the emulated Cortex-M4, which keeps nothing.
    Given `eeg` in blocks of counts, it has the sensor of its settings, which plays them once. With
    `labels`, each column is a channel of that name. Without, each is an input of the settings.
    With `hold`, its time then stands still, so that the end of the EEG is no fault.
    `speed` is how much faster than real time it runs; math.inf is as fast as it can.
    With `wifi` it is a Pico W, at most 30 times as fast. Without, no network is in its range.
    """

    def __init__(
        self,
        architecture: str | None = None,
        *,
        flash: Path | None = None,
        eeg: Iterable[Counts] | None = None,
        labels: Iterable[str] = (),
        speed: float = 1.0,
        model: bytes | None = None,
        heap_bytes: int = _PICO_HEAP_BYTES,
        blank: bool = False,
        hold: bool = False,
        outage: Outage | None = None,
        wifi: SimulatedWifi | None = None,
    ) -> None:
        if not speed >= 0.01:
            raise IctusError(f"a speed of {speed:g} is too low; give 0.01 or more")
        if not has_pty():
            raise DeviceError("sim and qemu need a pty, which this system lacks; use Linux or WSL")
        if wifi and architecture:
            raise IctusError("qemu has no radio; use --port sim")
        speed = min(speed, _FASTEST_WIRELESS) if wifi else speed
        with ExitStack() as stack:
            self._scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ictus-")))
            self.flash = flash or self._scratch / "flash"
            self._lock(stack)
            self._frames = self._scratch / "frames"
            self._arguments = [str(0 if math.isinf(speed) else round(100 * min(speed, 1000)))]
            settings = load_settings(self._flashed(bundle.SETTINGS_FILE))
            if eeg is not None:
                if names := list(labels):
                    settings = settings.wired_directly(names)
                with self._frames.open("wb") as file:
                    file.writelines(frames_for(settings, eeg))
                self._arguments += [str(self._frames), *sensor_arguments(settings)]
                self._arguments += ["hold"] * hold
            if wifi:
                settings = self._join(wifi, settings, speed)
            if outage:
                self._arguments.append("--outage=" + ",".join(map(str, outage)))
            if settings.hardware.platform == "nrf":
                self._arguments.append("--nrf52840")
            if architecture:
                files = {} if blank else self._installation(architecture, model, settings)
                self._command = self._prepare_qemu(files, heap_bytes)
            else:
                native = "x64" if has_micropython() else None
                write_files(
                    self.flash, {} if blank else self._installation(native, model, settings)
                )
                self._command = self._prepare_unix()
            self._master, self._slave = os.openpty()
            stack.callback(os.close, self._master)
            stack.callback(os.close, self._slave)
            self.port = os.ttyname(self._slave)
            self._process: subprocess.Popen[bytes] | None = None
            stack.callback(self.kill)
            self.power_on()
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    @property
    def finished(self) -> bool:
        """Whether the Unix board has played its EEG to the end."""
        return Path(f"{self._frames}.finished").exists()

    def kill(self) -> None:
        """Cut the power. The flash and the port remain."""
        if self._process:
            self._process.kill()
            self._process.wait()

    def power_on(self) -> None:
        """Start, or start again. The EEG plays from its beginning."""
        import tty  # Windows lacks it, and must still be able to import this package.

        self.kill()
        Path(f"{self._frames}.finished").unlink(missing_ok=True)
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        with (self._scratch / "errors").open("wb") as errors:
            self._process = subprocess.Popen(
                self._command,
                stdin=self._master,
                stdout=self._master,
                stderr=errors,
                cwd=self.flash,
                umask=0o077,  # Its flash may hold a key and a password.
                start_new_session=True,  # Ctrl-C is for the host to handle.
            )
        self._await_start(self._process)
        tty.setraw(self._slave)  # QEMU has changed the line's settings.

    def _await_start(self, process: subprocess.Popen[bytes]) -> None:
        printed, until = b"", time.monotonic() + _STARTUP_SECONDS
        while not printed.endswith(b"\n") or _READY.encode() not in printed:
            if select([self._slave], [], [], 0.1)[0]:
                printed += os.read(self._slave, 1)
            elif process.poll() is not None or time.monotonic() > until:
                said = (printed + (self._scratch / "errors").read_bytes()).decode(errors="replace")
                cause = (said.strip().splitlines() or ["no output"])[-1]
                raise DeviceError(f"the simulated board did not start ({cause}); reinstall Ictus")

    def _lock(self, stack: ExitStack) -> None:
        import fcntl  # As for tty.

        self.flash.mkdir(parents=True, exist_ok=True)
        stack.callback(os.close, handle := os.open(self.flash, os.O_RDONLY))
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BusyError("the simulated wearable is busy; stop the other monitor") from None

    def _join(self, wifi: SimulatedWifi, settings: Settings, speed: float) -> Settings:
        self._arguments.append("--in-range")
        if wifi.key:
            write_private(self.flash / "ictus" / self._slot() / wire.KEY_FILE, wifi.key)
        monitor = "127.0.0.1", wifi.port
        radio = settings.radio or Radio("simulated", monitor)
        # The monitor answers in real time, however fast the board's runs.
        timeout = math.ceil(radio.timeout_seconds * max(speed, 1))
        radio = replace(radio, monitor=monitor, timeout_seconds=timeout)
        return replace(settings, board="pico_w", radio=radio)

    def _slot(self) -> str:
        pointer = self.flash / bundle.SLOT_FILE
        return pointer.read_text() if pointer.exists() else "a"

    def _flashed(self, name: str) -> Path | None:
        path = self.flash / "ictus" / self._slot() / name
        return path if path.exists() else None

    def _installation(
        self, architecture: str | None, model: bytes | None, settings: Settings
    ) -> bundle.Files:
        """Today's firmware, with the model that the user flashed, if any."""
        own = self._flashed(bundle.OWN_MODEL_FILE) and self._flashed(bundle.MODEL_FILE)
        if model is None:
            model = own.read_bytes() if own else load_model().to_bytes()
        slot = bundle.slot_files(architecture, model, settings)
        return bundle.installation(slot, self._slot(), settings)

    def _prepare_unix(self) -> list[str]:
        if not has_micropython():
            logger.warning("MicroPython cannot load native modules here, so sim runs under CPython")
            return [
                sys.executable,
                "-um",
                "ictus.device.simulation.cpython",
                *self._arguments,
            ]
        write_files(self._scratch, bundle.bytecode(ictus_simulator))
        script = f"import sys\nsys.path.append({str(self._scratch)!r})\n" + self._boot("unix")
        return [*micropython_command(), "-c", script]

    def _prepare_qemu(self, files: bundle.Files, heap_bytes: int) -> list[str]:
        frames = self._frames.read_bytes() if self._frames.exists() else b""
        image = board.image(qemu_files(self._boot("qemu"), heap_bytes, frames) | files)
        if len(image) > board.MAX_IMAGE_BYTES:
            raise IctusError("qemu can play 40 minutes at most; use --port sim")
        (self._scratch / "image").write_bytes(image)
        command = board.emulator_command(board.micropython_elf(), self._scratch / "image")
        # QEMU would outlive a host that is killed.
        return ["setpriv", "--pdeathsig", "KILL", *command] if shutil.which("setpriv") else command

    def _boot(self, platform: str) -> str:
        return f"from ictus_simulator import {platform}\n{platform}.main({self._arguments!r})\n"


def qemu_files(boot: str, heap_bytes: int, frames: bytes = b"") -> bundle.Files:
    """What the emulated board needs beside an installation. `boot` is the program that it runs."""
    return bundle.bytecode(ictus_simulator) | {
        "boot.py": boot.encode(),
        "heap": struct.pack("<I", heap_bytes + _SIMULATOR_BYTES),
        "allowed": struct.pack("<I", heap_bytes),
        "seed": secrets.token_bytes(8),
        "frames": frames,
    }
