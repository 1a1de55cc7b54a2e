"""Installing the firmware on a board.

The new installation goes into the slot that is not in use, and is checked there. One rename then
makes it the one that runs, so an update that is cut short leaves the old one working.
"""

import contextlib
import hashlib
import logging
import secrets
import time
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ictus.device import bundle
from ictus.device.connecting import greet, locate
from ictus.device.connection.client import Device
from ictus.device.connection.link import LinkLostError
from ictus.device.connection.messages import Description, RadioState, Status
from ictus.device.connection.ports import PortFinder, PortUnavailableError
from ictus.device.flashing.board_settings import SIMULATED_PLATFORMS, choose_settings
from ictus.device.flashing.old_program import absence_explained, put_aside, repl_for_ictus
from ictus.device.flashing.radio_setup import RadioSetup, Secrets, radio_in
from ictus.device.flashing.repl import Repl, open_repl
from ictus.device.flashing.room import require_room
from ictus.device.flashing.self_test import board_kernels, check_kernels
from ictus.device.settings import Settings
from ictus.errors import DeviceError, IctusError
from ictus.model import AnyModel, checksum_of, load_model, model_from_bytes, name_of
from ictus.model.naming import is_shipped
from ictus.model.sensitivity import sensitivity_in, with_sensitivity
from ictus.model.track_record import report_track_record
from ictus.support.paths import home
from ictus_firmware import protocol
from ictus_firmware.radio import wire

logger = logging.getLogger(__name__)

_MPY_VERSION = (6, 3)
# In the order of their codes in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *("no native code", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp"),
    *("armv7emdp", "xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
# An armv7emdp runs armv7emsp code, and an armv7em that of armv7m.
_MODULES = {
    "armv6m": "armv6m",
    "armv7m": "armv7m",
    "armv7em": "armv7m",
    "armv7emsp": "armv7emsp",
    "armv7emdp": "armv7emsp",
    "x64": "x64",
}
_CHUNK_BYTES = 1024
_RESTART_SECONDS = 40
_JOIN_SECONDS = 20

_HELPERS = """
import gc, hashlib, os, sys
for name in list(sys.modules):
    if name.startswith(("ictus_firmware", "ictus_native", "ictus_settings")):
        del sys.modules[name]
gc.collect()
def _size(path):
    try:
        return os.stat(path)[6]
    except OSError:
        return None
def _read(path, start=0, count=1024):
    if _size(path) is not None:
        with open(path, "rb") as file:
            file.seek(start)
            return file.read(count).hex()
def _hash(path):
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while True:
            part = file.read(512)
            if not part:
                return digest.digest().hex()
            digest.update(part)
def _remove(path):
    if _size(path) is not None:
        if os.stat(path)[0] & 0x4000:
            for name in os.listdir(path):
                _remove(path + "/" + name)
            os.rmdir(path)
        else:
            os.remove(path)
def _copy(source, target):
    with open(source, "rb") as old, open(target, "wb") as new:
        new.write(old.read())
def _mkdir(path):
    if _size(path) is None:
        os.mkdir(path)
"""


@dataclass(frozen=True)
class Flashed:
    description: Description
    status: Status
    kernels_tested: int
    model_name: str = ""
    pairing: Path | None = None  # The file with the key of a wearable that has a radio.
    settings: Settings | None = None
    port: str = ""


@dataclass(frozen=True)
class _Installed:
    kernels_tested: int
    model: bytes
    settings: Settings
    pairing: Path | None


def flash(
    port: str | None = None,
    model: AnyModel | None = None,
    settings: Settings | None = None,
    *,
    replace_main: bool = False,
    radio: RadioSetup | None = None,
    sensitivity: int | None = None,
) -> Flashed:
    """Install, check and start the firmware.

    Without a model or settings, those that the user put on the board before are kept, and
    otherwise the shipped ones are used. Without a model or a `sensitivity`, the board keeps its
    level too. The event log is always kept. Settings with a radio also pair the board with this
    computer, as `radio` says. A board with another program's boot.py or main.py is refused, unless
    `replace_main` allows those to be renamed.
    """
    if port == "qemu":
        raise IctusError("qemu loads the firmware at each start and keeps nothing; use --port sim")
    with absence_explained(), locate(port, flash=home() / "sim") as finder:
        with repl_for_ictus(finder, replace_main) as repl:
            installed = _install(repl, model, settings, radio or RadioSetup(), sensitivity)
        description, status = _await_start(finder)
    if description.model_crc != zlib.crc32(installed.model[:-4]):
        raise DeviceError("the board started without the new model; flash it again")
    running = model_from_bytes(installed.model)
    report_track_record(running)
    name, tested = name_of(running), installed.kernels_tested
    port = port or finder.name
    return Flashed(description, status, tested, name, installed.pairing, installed.settings, port)


def install(
    repl: Repl, model: AnyModel | None, settings: Settings | None, *, replace_main: bool = False
) -> tuple[int, bytes]:
    """Write and test the firmware through an open REPL. Unlike `flash`, it restarts nothing.

    Returns the number of kernels tested, and the model file that is now on the board.
    """
    put_aside(repl, replace_main)
    installed = _install(repl, model, settings, RadioSetup())
    return installed.kernels_tested, installed.model


def _install(
    repl: Repl,
    model: AnyModel | None,
    settings: Settings | None,
    radio: RadioSetup,
    sensitivity: int | None = None,
) -> _Installed:
    architecture = _module_for(repl)
    repl.run(_HELPERS)
    old = _read(repl, bundle.SLOT_FILE)
    old_slot, name = ("ictus/b", "a") if old == b"b" else ("ictus/a", "b" if old else "a")
    old_text = _read(repl, f"{old_slot}/{bundle.SETTINGS_FILE}") if old else None
    platform = repl.value("sys.platform")
    machine = repl.value("getattr(sys.implementation, '_machine', '')")
    settings = choose_settings(settings, old_text, platform, machine)
    files = _choose_files(
        repl, architecture, old_slot if old else None, model, settings, sensitivity
    )
    old_password = f"{old_slot}/{wire.PASSWORD_FILE}"
    has_password = repl.value(f"_size({old_password!r})") is not None
    simulated = platform.startswith(SIMULATED_PLATFORMS)
    paired = Secrets.choose(repl, settings, radio, old_text if has_password else None, simulated)
    files |= paired.files() if paired else {}

    slot = f"ictus/{name}"
    repl.run(f"_remove({slot!r})")  # What an update that was cut short left there.
    require_room(repl, files)
    logger.info("writing %d files, %d bytes", len(files), sum(map(len, files.values())))
    for path, content in files.items():
        _write(repl, f"{slot}/{path}", content)
    if paired and paired.password is None:  # It is copied on the board, and never read back.
        repl.run(f"_copy({old_password!r}, {f'{slot}/{wire.PASSWORD_FILE}'!r})")
    logger.info("testing the kernels on the board")
    repl.run(f"sys.path.insert(0, {slot!r})")
    tested = check_kernels(board_kernels(repl))
    if paired:
        repl.run("import ictus_firmware.radio.transport")
    repl.run(f"import ictus_firmware.sensors.{settings.sensor}")
    repl.run("import ictus_firmware.app; sys.path.pop(0)")
    if paired:
        paired.save()

    _replace(repl, "ictus/seed", secrets.token_bytes(8))
    _replace(repl, "ictus/restart", bytes([protocol.BOOT_FLASHED]))
    _replace(repl, bundle.SLOT_FILE, name.encode())
    if _read(repl, "main.py") != bundle.main_file(settings):
        _replace(repl, "main.py", bundle.main_file(settings))
    if old:
        repl.run(f"_remove({old_slot!r})")
    # The radio chip is told its country only when it is first switched on after a hard reset.
    countries = {wifi.country if wifi else "" for wifi in (radio_in(old_text), settings.radio)}
    repl.restart_hard = len(countries) > 1
    return _Installed(tested, files[bundle.MODEL_FILE], settings, paired.path if paired else None)


def _module_for(repl: Repl) -> str | None:
    repl.run("import sys")
    name, version, mpy = repl.value(
        "(sys.implementation.name, tuple(sys.implementation.version)[:3], "
        "getattr(sys.implementation, '_mpy', 0))"
    )
    if name == "cpython":
        return None  # The simulator, where it has the kernels through cffi.
    if name != "micropython" or (mpy & 0xFF, mpy >> 8 & 3) != _MPY_VERSION:
        raise DeviceError(
            f"the board runs {name} {'.'.join(map(str, version))} with .mpy version "
            f"{mpy & 0xFF}.{mpy >> 8 & 3}; install a MicroPython with 6.3 (1.23 or later)"
        )
    architecture = dict(enumerate(_ARCHITECTURES)).get(mpy >> 10 & 0xF, "an unknown processor")
    if architecture not in _MODULES:
        raise DeviceError(
            f"the board's MicroPython is built for {architecture}, which Ictus has no module for; "
            "use a Pico, or a Pico 2 with the ARM image"
        )
    return _MODULES[architecture]


def _choose_files(
    repl: Repl,
    architecture: str | None,
    old_slot: str | None,
    model: AnyModel | None,
    settings: Settings,
    sensitivity: int | None,
) -> bundle.Files:
    old = _read(repl, f"{old_slot}/{bundle.MODEL_FILE}") or b"" if old_slot and not model else b""
    if old and _read(repl, f"{old_slot}/{bundle.OWN_MODEL_FILE}"):
        logger.info("keeping the board's own model; --shipped puts the shipped one back")
        model = model_from_bytes(old, "the board's model")
    if old and sensitivity is None:
        sensitivity = sensitivity_in(old)
    model = with_sensitivity(model or load_model(), sensitivity)
    own = {} if is_shipped(checksum_of(model)) else {bundle.OWN_MODEL_FILE: b"1"}
    return bundle.slot_files(architecture, model.to_bytes(), settings) | own


def _read(repl: Repl, path: str) -> bytes | None:
    if (size := repl.value(f"_size({path!r})")) is None:
        return None
    parts = (repl.value(f"_read({path!r}, {at})") for at in range(0, size, _CHUNK_BYTES))
    return bytes.fromhex("".join(parts))


def _write(repl: Repl, path: str, content: bytes) -> None:
    folders = "".join(f"_mkdir({str(up)!r}); " for up in reversed(PurePosixPath(path).parents[:-1]))
    repl.run(f"{folders}_file = open({path!r}, 'wb')")
    for at in range(0, len(content), _CHUNK_BYTES):
        repl.run(f"_file.write(bytes.fromhex({content[at : at + _CHUNK_BYTES].hex()!r}))")
    if repl.value(f"_file.close() or _hash({path!r})") != hashlib.sha256(content).hexdigest():
        raise DeviceError(f"{path} was damaged on its way to the board; check the cable, and retry")


def _replace(repl: Repl, path: str, content: bytes) -> None:
    _write(repl, "ictus/incoming", content)
    repl.run(f"os.rename('ictus/incoming', {path!r})")


def _await_join(device: Device) -> Description:
    """A wrong name or password is best learnt now, with the cable still in."""
    about, until = device.description, time.monotonic() + _JOIN_SECONDS
    while about.radio == RadioState.JOINING and time.monotonic() < until:
        time.sleep(0.5)
        about = device.describe()
    return about


def _await_start(finder: PortFinder) -> tuple[Description, Status]:
    until = time.monotonic() + _RESTART_SECONDS
    while True:
        try:
            with greet(finder) as device:
                return _await_join(device), device.status()
        except (LinkLostError, PortUnavailableError) as error:
            if time.monotonic() > until:
                raise DeviceError(f"the firmware is installed, but {_why_mute(finder)}") from error
            time.sleep(0.5)


def _why_mute(finder: PortFinder) -> str:
    with contextlib.suppress(IctusError), open_repl(finder) as repl:
        if cause := repl.startup_error():
            return f"stops at its start with {cause}"
    return "does not answer; open the board's REPL and press Ctrl-D to see why"
