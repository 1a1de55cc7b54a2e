"""One or two analogue EEG amplifiers on the board's own converter.

MicroPython's timers give no hard interrupt on a Pico. So a spare pin puts out 250 Hz, and its own
falling edges pace the sampling.
"""

from array import array
from time import ticks_us

from machine import ADC, PWM, Pin
from micropython import const

import ictus_settings as settings
from ictus_firmware import layout, protocol
from ictus_firmware.sensors import EdgeInterrupt
from ictus_native import intake_push

if False:  # Only the host reads this, so it is kept out of the board's memory.
    NEEDS = {
        "most_inputs": 2,
        "inputs": ["F7-T7", "F8-T8"],
        "channels": ["F7-T7", "F8-T8"],
        "pins": {
            "input_1": ("analog", 26),
            "input_2": ("analog", 27),
            "pace": ("pwm", 20),
        },
        "settings": {
            "gain": {
                "about": "The amplifiers' gain, from the electrodes to the pin: 100 to 20000. "
                "Their outputs must rest near 1.65 V, and stay between 0 and 3.3 V.",
                "between": (100, 20000),
                "usual": 1000,
            },
        },
    }

_HERTZ = const(250)
_MIDDLE = const(2048)  # Of the converter's 4,096 steps.
_MOST_STEPS = const(1984)  # Within 50 mV of a supply rail, an amplifier is taken to be clipping.
_STEP_AT_GAIN_1 = const(9_227_468)  # 3.3 V / 4096 in the pipeline's counts, times 256.


class Driver:
    """A `Sensor`, as `__init__.py` describes. The intake is the detector's queue of samples."""

    multiplier = 1
    modes: "tuple[int, ...]" = (protocol.MEASURE_ELECTRODES,)

    def __init__(self, intake: bytearray) -> None:
        self._intake, self._row = intake, array("i", [0] * 8)
        self._step = _STEP_AT_GAIN_1 // settings.GAIN
        self.full_scale = _MOST_STEPS * self._step >> 8
        pins = (settings.INPUT_1, settings.INPUT_2)[: len(settings.INPUT_NAMES)]
        self._readers = [ADC(Pin(pin)).read_u16 for pin in pins]
        pace = Pin(settings.PACE)
        self._pace = PWM(pace, freq=_HERTZ, duty_u16=32768)
        self._edges = EdgeInterrupt(pace, self._sample)

    def start(self, mode: int, good_inputs: int) -> str:
        self._edges.on()
        return f"analogue amplifier of gain {settings.GAIN}"

    def stop(self) -> None:
        self._edges.off()

    def use_inputs(self, good_inputs: int) -> None:
        """An amplifier drives its own bias electrode, so there is nothing to change."""

    def set_clock(self, hertz: int) -> None:
        self._pace.freq(_HERTZ)  # Its divider is worked out from the clock.

    def _sample(self, pin: Pin) -> None:
        row, index = self._row, 0
        for read in self._readers:
            steps = (read() >> 4) - _MIDDLE
            clipping = not -_MOST_STEPS < steps < _MOST_STEPS
            row[index] = layout.RAILED_COUNT if clipping else steps * self._step >> 8
            index += 1  # noqa: SIM113, since enumerate allocates.
        intake_push(self._intake, row, 0, ticks_us())
