"""The ADS1299, an EEG converter on SPI. Section numbers are those of its datasheet, SBAS499C.

Every register is read back as it is written. Frames are read by `ictus_native.ads1299_sample`.
"""

from time import sleep_ms, sleep_us, ticks_us

from machine import SPI, Pin
from micropython import const

import ictus_settings as settings
from ictus_firmware import layout, protocol
from ictus_firmware.power import ON_REAL_BOARD
from ictus_firmware.sensors import EdgeInterrupt, SensorError
from ictus_native import ads1299_attach, ads1299_sample

if False:  # Only the host reads this, so it is kept out of the board's memory.
    NEEDS = {
        "most_inputs": 8,
        "inputs": ["F7", "T7", "P7", "F8", "T8", "P8"],
        "channels": ["F7-T7", "T7-P7", "F8-T8", "T8-P8"],
        "pins": {
            "spi": ("spi", 0),
            "sck": ("sck", 18),
            "mosi": ("mosi", 19),
            "miso": ("miso", 16),
            "cs": ("digital", 17),
            "drdy": ("digital", 20),
        },
        "settings": {
            "reference": {
                "about": '"common": electrodes on the positive pins, against one on SRB1. '
                '"differential": two electrodes on each input\'s own pins.',
                "choices": ["common", "differential"],
                "usual": "common",
            },
            "reference_pin": {
                "about": "If a negative pin is wired to SRB1, its number: 1 for IN1N. A loose "
                "reference is then detected, and named. With 0 the negative pins may be open.",
                "between": (0, 8),
                "usual": 0,
                "optional": True,
            },
            "gain": {
                "about": "1, 2, 4, 6, 8, 12 or 24. A lower gain bears larger electrode offsets, "
                "with more noise.",
                "choices": [1, 2, 4, 6, 8, 12, 24],
                "usual": 24,
            },
            "bias": {
                "about": "true drives the bias electrode against hum. false holds it at "
                "mid-supply. Either way it must be on the wearer.",
                "choices": [True, False],
                "usual": True,
            },
            "lead_off": {
                "about": "Detect a loose electrode with the chip's 6 nA current. Dry electrodes "
                "can trip it while on.",
                "choices": [True, False],
                "usual": True,
            },
        },
    }

_RESET = const(0x06)
_START = const(0x08)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG2 = const(0x02)
_CONFIG3 = const(0x03)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_INPUTS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_OFF_AND_SHORTED = const(0x81)
_MUX_BY_MODE = {protocol.MEASURE_SHORTED: 1, protocol.MEASURE_TEST_SIGNAL: 5}
_REFERENCE_AND_BIAS_ON = const(0xEC)
_DC_6_NA, _AC_6_NA_31_HZ = const(0), const(2)
_FULL_SPEED_HOLD = const(100)  # Enough at 150 MHz.
_COMMON_REFERENCE = settings.REFERENCE == "common"


def _wired_negatives() -> int:
    """The negative pins that lead to an electrode.

    A common reference reaches the amplifiers through SRB1, past the negative pins, but lead-off
    currents and comparators are on the pins (9.3.1.1.5). An open one would read as loose for ever.
    """
    if _COMMON_REFERENCE:
        return 1 << settings.REFERENCE_PIN >> 1
    return settings.INPUTS


class Driver:
    full_scale = 0x7FFFFF

    def __init__(self, intake: bytearray) -> None:
        self.multiplier = 24 // settings.GAIN
        self.modes: tuple[int, ...] = (
            protocol.MEASURE_TEST_SIGNAL,
            protocol.MEASURE_SHORTED,
            protocol.MEASURE_ELECTRODES,
            protocol.MEASURE_IMPEDANCE,
        )
        if _wired_negatives():
            self.modes += (protocol.MEASURE_NEGATIVE_IMPEDANCE,)
        self._intake = intake
        self._select = Pin(settings.CS, Pin.OUT, value=1)
        self._ready = EdgeInterrupt(Pin(settings.DRDY, Pin.IN, Pin.PULL_UP), ads1299_sample)
        self._spi = SPI(
            settings.SPI,
            baudrate=2_000_000,  # The chip decodes commands without gaps up to 4 MHz.
            polarity=0,
            phase=1,
            sck=Pin(settings.SCK),
            mosi=Pin(settings.MOSI),
            miso=Pin(settings.MISO),
        )
        self._sent, self._received = bytearray(3), bytearray(3)
        self._opcode = bytearray(1)
        self._decoding = bytearray((0, 0, 0, 0, _FULL_SPEED_HOLD))  # An ictus_ads1299.
        sleep_ms(130)  # 2^18 clocks from power-up.

    def start(self, mode: int, good_inputs: int) -> str:
        inputs = self._reset()
        if (settings.INPUTS | _wired_negatives()) >> inputs:
            raise SensorError(f"ADS1299: the settings use more than its {inputs} inputs")
        # The bias amplifier is the wearer's only DC path, so it is always on. With no input in its
        # loop, it holds them at mid-supply.
        self._write(_CONFIG3, _REFERENCE_AND_BIAS_ON, 0xFE)
        sleep_ms(150)  # The reference settles.
        self._write(_CONFIG1, 0x96)  # 250 Hz.
        self._write(_CONFIG2, 0xD0 if mode == protocol.MEASURE_TEST_SIGNAL else 0xC0)
        self._write(_MISC1, 0x20 if _COMMON_REFERENCE else 0)
        active = _GAINS.index(settings.GAIN) << 4 | _MUX_BY_MODE.get(mode, 0)
        for index in range(inputs):
            used = settings.INPUTS >> index & 1
            self._write(_CH1SET + index, active if used else _OFF_AND_SHORTED)
        self._write_bias(good_inputs)
        self._attach(self._write_lead_off(mode))
        # These come last, so that the memory above is allocated well before the first conversion.
        self._command(_START)
        self._command(_RDATAC)
        self._ready.on()
        return f"ADS1299 with {inputs} inputs"

    def stop(self) -> None:
        self._ready.off()

    def use_inputs(self, good_inputs: int) -> None:
        """Change the bias loop's inputs. Conversions go on, but one may be missed.

        The loop drives the wearer against the mean of its inputs, so one input at a rail would
        have it drive the good ones to the other rail.
        """
        if settings.BIAS:
            self.stop()
            self._command(_SDATAC)
            self._write_bias(good_inputs)
            self._command(_RDATAC)
            self._ready.on()

    def set_clock(self, hertz: int) -> None:
        # 2 us in turns of 4 cycles, less the 48 cycles that the handler takes at least.
        self._decoding[layout.ADS1299_HOLD] = hertz // 2_000_000 - 12

    def _reset(self) -> int:
        """Stop and reset the chip, and return how many inputs it has."""
        self.stop()
        self._command(_SDATAC)  # In RDATAC it ignores every other command, RESET included.
        self._command(_RESET)
        sleep_us(20)  # 18 clocks.
        self._command(_SDATAC)  # It wakes in RDATAC.
        inputs = _INPUTS_BY_ID.get(self._transfer(_RREG | _ID, 0) & 0x1F)
        if not inputs:
            raise SensorError
        return inputs

    def _write_bias(self, good_inputs: int) -> None:
        in_loop = good_inputs if settings.BIAS else 0
        self._write(_BIAS_SENSP, in_loop)
        self._write(_BIAS_SENSN, 0 if _COMMON_REFERENCE else in_loop)

    def _write_lead_off(self, mode: int) -> bool:
        """Choose the pins that get a current. Returns whether their comparators are in use."""
        watching = settings.LEAD_OFF and mode in (0, protocol.MEASURE_ELECTRODES)
        positives = watching or mode == protocol.MEASURE_IMPEDANCE
        negatives = watching or mode == protocol.MEASURE_NEGATIVE_IMPEDANCE
        self._write(_LOFF, _DC_6_NA if watching else _AC_6_NA_31_HZ)
        self._write(_LOFF_SENSP, settings.INPUTS if positives else 0)
        self._write(_LOFF_SENSN, _wired_negatives() if negatives else 0)
        self._write(_CONFIG4, 0x02 if watching else 0)
        return watching

    def _attach(self, watching: bool) -> None:
        inputs = len(settings.INPUT_NAMES)
        self._decoding[: layout.ADS1299_HOLD] = bytes(
            (
                inputs,
                settings.INPUTS if watching else 0,
                _wired_negatives() if watching else 0,
                _COMMON_REFERENCE,
            )
        )
        direct = settings.DIRECT_SPI and ON_REAL_BOARD
        select = settings.CS if direct else self._select
        read = settings.SPI if direct else self._spi.readinto
        frame = bytearray(3 + 3 * inputs)  # A read may stop after the last input in use.
        self._attached = select, read, frame, ticks_us, self._intake, self._decoding
        ads1299_attach(*self._attached)

    def _write(self, register: int, value: int, readable: int = 0xFF) -> None:
        self._transfer(_WREG | register, value)
        found = self._transfer(_RREG | register, 0)
        if (found ^ value) & readable:
            raise SensorError(
                f"ADS1299: register {register:02x} reads {found:02x}, not {value:02x}"
            )

    def _transfer(self, opcode: int, value: int) -> int:
        self._sent[0], self._sent[2] = opcode, value
        self._select.off()
        self._spi.write_readinto(self._sent, self._received)
        self._release()
        return self._received[2]

    def _command(self, opcode: int) -> None:
        self._opcode[0] = opcode
        self._select.off()
        self._spi.write(self._opcode)
        self._release()

    def _release(self) -> None:
        sleep_us(3)  # 4 clocks after the last bit.
        self._select.on()
        sleep_us(3)
