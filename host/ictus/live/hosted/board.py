"""A board that is only a thread. Its latch, emergency, faults and log are the firmware's own."""

import logging
import operator
import tempfile
import threading
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from queue import Full
from types import SimpleNamespace
from typing import Any, Self

from filelock import FileLock, Timeout

from ictus.core.samples import Counts
from ictus.device import Device, load_settings
from ictus.device.connection import native
from ictus.device.connection.client import PATIENCE
from ictus.device.simulation.cpython import Firmware
from ictus.errors import BusyError, DeviceError
from ictus.live.hosted.port import MemoryPort
from ictus.live.hosted.sampler import Sampler, StalledError
from ictus.model import AnyModel, for_wearable, load_model
from ictus.model.sensitivity import sensitivity_in

logger = logging.getLogger(__name__)

_POWER_UP, _WATCHDOG = 1, 3  # MicroPython's causes of a reset.
_RESTART_SECONDS = 1.0
_LOOK_SECONDS = 0.02


class FolderBusyError(BusyError):
    """Another board keeps its log there."""


class HostedBoard:
    """Runs until its `with` block ends. It keeps its log in `flash`, or in a temporary folder.

    Given `eeg` in blocks of counts and its `labels`, it starts with the first block. A pause in
    `live` EEG is a fault; in any other, the board's time stands still.
    """

    def __init__(
        self,
        eeg: Iterable[Counts] | None = None,
        labels: Sequence[str] = (),
        *,
        live: bool = False,
        model: AnyModel | None = None,
        flash: Path | None = None,
    ) -> None:
        self._settings = _settings_module(labels)
        self._model = for_wearable((model or load_model()).to_bytes(), self._settings.LABELS)
        self._settings.SENSITIVITY = sensitivity_in(self._model)
        self._sampler = Sampler(live=live or eeg is None)
        self._sampler.stalled = eeg is None
        self._port = MemoryPort(self._sampler.wake.set)
        self._stop = threading.Event()
        self._wearable: Any = None
        with ExitStack() as stack:
            self._flash = flash or Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="ictus-"))
            )
            (self._flash / "ictus").mkdir(mode=0o700, parents=True, exist_ok=True)
            _lock(self._flash, stack)
            threads = [threading.Thread(target=self._run, name="firmware", daemon=True)]
            if eeg is not None:
                threads += [threading.Thread(target=self._feed, args=[eeg], daemon=True)]
            for thread in threads:
                thread.start()
                stack.callback(thread.join)
            stack.callback(self._stop.set)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Stop the board. `eeg` must not be waiting for samples that never come."""
        self._stack.close()

    def connect(self, patience: float = PATIENCE) -> Device:
        self._port.close()
        return Device(self._port, patience)

    def _feed(self, eeg: Iterable[Counts]) -> None:
        for block in filter(len, eeg):
            while not self._stop.is_set():
                with suppress(Full):
                    self._sampler.blocks.put(block, timeout=_LOOK_SECONDS)
                    break
            if self._stop.is_set():
                return
            self._sampler.wake.set()

    def _run(self) -> None:
        sampler, cause = self._sampler, _POWER_UP
        while sampler.blocks.empty() and not (sampler.stalled or self._stop.wait(_LOOK_SECONDS)):
            pass
        while not self._stop.is_set():
            try:
                app = Firmware(self._hardware(cause), self._flash).module("ictus_firmware.app")
                self._wearable = app.start(bytearray(self._model), None, None)
                self._wearable.loop()
                self._wearable.log.flush()
                return
            except Exception as error:  # As on a board, it starts again, and that is a fault.
                logger.warning("the detector failed (%r), and is being restarted", error)
                cause = _WATCHDOG
                self._stop.wait(_RESTART_SECONDS)

    def _sleep_ms(self, duration: int) -> None:
        if self._stop.is_set():
            self._wearable.running = False
        else:
            self._sampler.sleep_ms(duration)

    def _hardware(self, reset_cause: int) -> dict[str, object]:
        sampler = self._sampler
        return {
            # Writing the log stops no sampling here, so no gap is to be filled in for that.
            "ictus_native": SimpleNamespace(**vars(native) | {"intake_bridge": lambda *_: None}),
            "ictus_settings": self._settings,
            "ictus_firmware.serving.console": SimpleNamespace(Console=lambda *streams: self._port),
            "ictus_firmware.sensors": SimpleNamespace(
                open_sensor=sampler.attach, SensorError=StalledError
            ),
            "time": SimpleNamespace(
                ticks_ms=sampler.ticks_ms,
                ticks_us=sampler.ticks_us,
                ticks_add=operator.add,
                ticks_diff=operator.sub,
                sleep_ms=self._sleep_ms,
            ),
            "machine": SimpleNamespace(
                **dict.fromkeys(("Pin", "PWM", "ADC"), _Unconnected),
                PWRON_RESET=_POWER_UP,
                WDT_RESET=_WATCHDOG,
                reset_cause=lambda: reset_cause,
            ),
        }


class _Unconnected:
    """A pin with nothing on it, which reads high: a button that nobody presses."""

    IN = OUT = PULL_UP = 0

    def __init__(self, *wiring: object, **options: object) -> None:
        pass

    def value(self, level: int = 1) -> int:
        return 1


def _settings_module(labels: Sequence[str]) -> SimpleNamespace:
    # The channels come already derived, so their inputs have no reference in common.
    settings = replace(load_settings(), reference="differential", buzzer="active", battery=None)
    values: dict[str, Any] = {"MODULE": "cffi"}
    exec((settings.wired_directly(labels) if labels else settings).as_module(), {}, values)
    return SimpleNamespace(**values | {"SLOW_HERTZ": 0, "SPARE_CLOCKS": ()})


def _lock(folder: Path, stack: ExitStack) -> None:
    """Hold the folder until `stack` closes, or this process ends."""
    try:
        stack.enter_context(FileLock(folder / "lock", blocking=False, thread_local=False))
    except Timeout:
        raise FolderBusyError(f"{folder} is in use; stop the other monitor") from None
    except OSError as error:
        raise DeviceError(f"cannot keep a log in {folder} ({error}); check that folder") from error
