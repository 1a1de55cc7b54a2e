"""The wearer's own EEG: from the sensor through the pipeline, and live to the host if it asks."""

import struct
from array import array
from time import ticks_diff, ticks_ms, ticks_us

from micropython import const

import ictus_settings as settings
from ictus_firmware import layout, protocol
from ictus_firmware.alerting.kept_eeg import KeptEeg
from ictus_firmware.detecting.coverage import Coverage
from ictus_firmware.detecting.electrodes import Electrodes
from ictus_firmware.detecting.pipeline import Pipeline
from ictus_firmware.detecting.recovery import Recovery
from ictus_firmware.layout import INTAKE_BAD_INPUTS, INTAKE_LOST
from ictus_firmware.sensors import SensorError, open_sensor
from ictus_firmware.serving.link import PAYLOAD, Link
from ictus_native import copy, intake_bridge, intake_new, intake_pull, intake_push, pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

_SILENT_MS = const(1000)
_HOP_ROWS = const(256)
_ROW_MS = const(4)
_BATCH_ROWS = const(80)
_LONGEST_WAIT_ROWS = const(65)  # A batch, less a turn of the loop. The ring holds 128.
_LONGEST_WAIT_MS = const(_ROW_MS * _LONGEST_WAIT_ROWS)
_RETRY_SECONDS = const(2)
_TEST_SECONDS = const(60)
_WINDOW_FAULTS = (
    protocol.FAULT_SIGNAL
    | protocol.FAULT_NOISY
    | protocol.FAULT_NOT_DETECTING
    | protocol.FAULT_REFERENCE_OFF
)


class Sensing:
    """Takes the sensor's rows to the detector, and starts the sensor again when it fails.

    `wait_ms` is how long the next `poll` can wait. `longest_ms` is the longest that one has spent
    in the pipeline since this was last cleared.
    """

    def __init__(self, model: bytearray, links: "list[Link]", kept_eeg: KeptEeg) -> None:
        self._links, self._kept_eeg = links, kept_eeg
        channels = len(settings.LABELS)
        self._most_rows = _BATCH_ROWS
        self._samples = array("i", bytes(4 * _BATCH_ROWS * channels))
        self._live = bytearray(protocol.MAX_FRAME)
        self._pipeline = Pipeline(model, channels, settings.MAINS)
        self._mode = self._test_left = self._retry_left = self.longest_ms = 0
        self._hop_rows: int = 0
        self._paused: bool = False
        self.wait_ms = _LONGEST_WAIT_MS
        self.live_samples = self._completed = False
        self.window = bytearray(protocol.WINDOW_BYTES)
        self.coverage = Coverage(channels)
        self.intake = intake_new(settings.WIRING)
        self.sensor = open_sensor(settings.SENSOR, self.intake)
        self._wire(settings.WIRING, protocol.LIVE_SAMPLES, self.sensor.multiplier)
        self._electrodes, self._recovery = Electrodes(self.intake), Recovery()
        self.sensor_name = "none"
        self.sampling = False
        self.faults = protocol.FAULT_NO_SENSOR
        self._reset_pipeline()
        at = layout.MODEL_THRESHOLD
        self.threshold: int = 0 if self.model_error else struct.unpack_from("<h", model, at)[0]
        self._connect()

    def follow_subscriptions(self) -> None:
        wanted = 0
        for link in self._links:
            wanted |= link.wanted
        if wanted or self.live_samples:
            self.live_samples = live = bool(wanted & protocol.WANT_SAMPLES)
            # A batch must fit one message if it goes to the host, and the buffer in any case.
            most = protocol.MAX_SAMPLES if live else len(self._samples)
            self._most_rows = min(most // self._columns, _BATCH_ROWS)

    def set_test_signal(self, on: bool) -> None:
        """Show the sensor's test signal on the channels, or go back to detecting."""
        wiring = bytearray(settings.WIRING)
        if on:  # Every input carries the same wave, so a difference of two would show nothing.
            copy(wiring, layout.WIRING_MINUS, bytes(8), 0, 8)
        mode = protocol.MEASURE_TEST_SIGNAL if on else 0
        self._switch(mode, wiring, protocol.LIVE_SAMPLES, self.sensor.multiplier)

    def measure(self, mode: int) -> None:
        """Give each input's own counts in one of the sensor's modes. 0 goes back to detecting."""
        if mode:
            self._switch(mode, settings.EACH_INPUT, protocol.LIVE_INPUTS, 1)
        else:
            self.set_test_signal(False)

    def poll(self, now: "Ticks") -> bool:
        """Returns whether a window was completed."""
        if not self.sampling:
            if self.faults & protocol.FAULT_NO_SENSOR:
                return False
            intake_push(self.intake, self._samples, layout.ROW_ABSENT, ticks_us())
        self._completed, self.wait_ms = False, 0
        while self._take_batch(now) == self._most_rows:
            pass
        if self.intake[INTAKE_BAD_INPUTS] and self._electrodes.drop_bad():
            self._tell_of_good_inputs()
        return self._completed

    def each_second(self) -> None:
        self.follow_subscriptions()
        if self._test_left == 1:
            self.set_test_signal(False)
        elif self._test_left:
            self._test_left -= 1
        if self._electrodes.each_second():
            self._tell_of_good_inputs()
        if not self.sampling:
            self._retry_left -= 1
            if self._retry_left <= 0:
                self._recovery.powered_up()
                self._connect()

    def stop(self) -> None:
        self.sensor.stop()

    def _switch(self, mode: int, wiring: "bytes | bytearray", kind: int, multiplier: int) -> None:
        """Restart the sensor in a mode. Any but 0 pauses the detector, and ends by itself."""
        self.sensor.stop()
        while intake_pull(self.intake, self._samples, self._most_rows):
            pass  # These rows are of the mode before.
        self._mode, self._test_left = mode, _TEST_SECONDS if mode else 0
        self._wire(wiring, kind, multiplier)
        self._connect()
        self._reset_pipeline()  # The baselines must not learn a square wave.

    def _wire(self, wiring: "bytes | bytearray", kind: int, multiplier: int) -> None:
        """Choose the columns that the intake gives, and the kind of message that carries them."""
        copy(self.intake, layout.INTAKE_WIRING, wiring, 0, layout.WIRING_BYTES)
        self.intake[layout.INTAKE_WIRING + layout.WIRING_MULTIPLIER] = multiplier
        self._columns, self._live_kind = wiring[0], kind
        self.live_samples = True  # So that the size of a batch is worked out again.
        self.follow_subscriptions()

    def _take_batch(self, now: "Ticks") -> int:
        """Returns how many rows it had."""
        live = self.live_samples
        if live:
            copy(self._live, PAYLOAD, self.intake, 0, 4)  # The number of the next row.
        rows = intake_pull(self.intake, self._samples, self._most_rows)
        if rows:
            self._last_row_at = now
            if live:
                self._publish_samples(rows)
            if not self._paused:
                self._detect(rows, now)
                self._kept_eeg.add(self._samples, rows)
        elif ticks_diff(now, self._last_row_at) > _SILENT_MS:
            self._give_up()
        return rows

    def _detect(self, rows: int, began: "Ticks") -> None:
        ended = self._pipeline.run(self._pipeline.state, self._samples, rows, self.window)
        taken = ticks_diff(ticks_ms(), began)
        if taken > self.longest_ms:
            self.longest_ms = taken
        self._hop_rows = rows = (self._hop_rows + rows) % _HOP_ROWS
        rows = _HOP_ROWS - rows  # Until the next window ends.
        self.wait_ms = _ROW_MS * rows if rows < _LONGEST_WAIT_ROWS else _LONGEST_WAIT_MS
        if ended:
            self._completed = True
            self._on_window()

    def _publish_samples(self, rows: int) -> None:
        size = pack(self._samples, rows * self._columns, self._live, PAYLOAD + 4)
        self._publish(protocol.WANT_SAMPLES, self._live_kind, 4 + size)

    def _has_subscriber(self) -> bool:
        for link in self._links:  # noqa: SIM110, since a generator allocates.
            if link.wanted:
                return True
        return False

    def _on_window(self) -> None:
        coverage = self.coverage
        coverage.update(self.window)
        faults = self.faults & ~_WINDOW_FAULTS | coverage.flags
        if coverage.blind:
            faults |= protocol.FAULT_NOT_DETECTING
        if self._electrodes.reference_was_off():
            faults |= protocol.FAULT_REFERENCE_OFF
        if self.sampling and not faults & protocol.FAULT_SAMPLES_LOST:
            faults &= ~protocol.FAULT_SENSOR_SILENT
        self.faults = faults
        if self._has_subscriber():
            size = copy(self._live, PAYLOAD, self.window, 0, protocol.WINDOW_BYTES)
            self._publish(protocol.WANT_WINDOWS, protocol.LIVE_WINDOW, size)
        if self.sampling:
            self._reset_if_broken()

    def _reset_if_broken(self) -> None:
        alarm = self.window[protocol.WINDOW_CONDITIONS] & 1 << protocol.ALARM
        intake = self.intake
        if self._recovery.garbled(intake[INTAKE_LOST] | intake[INTAKE_LOST + 1] << 8):
            self._give_up()
        elif self._recovery.stuck(self.faults, alarm):
            intake_bridge(intake, True)
            self._connect()
            intake_bridge(intake, False)

    def _tell_of_good_inputs(self) -> None:
        if self.sampling:
            intake_bridge(self.intake, True)
            try:
                self.sensor.use_inputs(self._electrodes.good)
            except SensorError:
                self._give_up()
            intake_bridge(self.intake, False)

    def _publish(self, subject: int, kind: int, length: int) -> None:
        self._live[0] = kind
        for link in self._links:
            if link.wanted & subject:
                link.publish(self._live, PAYLOAD + length)

    def _reset_pipeline(self) -> None:
        self.model_error = self._pipeline.reset()
        self._hop_rows = 0
        self.window[protocol.WINDOW_CONDITIONS] = 1 << protocol.WARMUP
        self.coverage.restart()
        self._kept_eeg.forget()
        self._paused = bool(self.model_error or self._test_left)
        self.faults &= protocol.FAULT_NO_SENSOR | protocol.FAULT_SENSOR_SILENT
        self.faults |= protocol.FAULT_MODEL if self.model_error else 0
        self.faults |= protocol.FAULT_TEST_SIGNAL if self._test_left else 0

    def _give_up(self) -> None:
        self.sensor.stop()
        self.sampling = False
        self._retry_left = 0
        self.faults |= protocol.FAULT_SENSOR_SILENT

    def _connect(self) -> None:
        self.sampling = False
        self._retry_left = _RETRY_SECONDS
        try:
            self.sensor_name = self.sensor.start(self._mode, self._electrodes.good)
            self.sampling = True
            self.faults &= ~protocol.FAULT_NO_SENSOR
        except SensorError as error:
            if error.args:
                self.sensor_name = f"none ({error})"
        if not (self.sampling or self.faults & protocol.FAULT_NO_SENSOR):
            self.faults |= protocol.FAULT_SENSOR_SILENT
        self._last_row_at = ticks_ms()
