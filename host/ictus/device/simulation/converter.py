"""EEG as an analogue amplifier and an RP2040's own converter would leave it.

The converter has 12 bits, of which 8.7 are effective by its datasheet. Measured on a Pico, 7.8 to
8.9 are (https://pico-adc.markomo.me). This takes the worst of those, all of it as white noise.
The amplifier is ideal, but for clipping at its supply.
"""

import numpy as np

from ictus.core.samples import FULL_SCALE, LEAD_OFF, MICROVOLTS_PER_COUNT, Counts

EFFECTIVE_BITS = 7.8

_STEPS = 4096
_MICROVOLTS_PER_STEP = 3.3e6 / _STEPS
# Less the twelfth of a step squared that rounding adds by itself.
_NOISE_STEPS = np.sqrt(((_STEPS / 2**EFFECTIVE_BITS) ** 2 - 1) / 12)
_MOST_STEPS = 1984  # From here on, the driver reports the input as railed.


def converter_codes(counts: Counts, gain: int, random: np.random.Generator) -> Counts:
    """The converter's codes for [samples, channels]. A missing sample is taken to hit a rail.

    The amplifier passes no DC, so give EEG that has no offset.
    """
    steps = counts * (MICROVOLTS_PER_COUNT * gain / _MICROVOLTS_PER_STEP)
    codes = np.rint(_STEPS // 2 + steps + random.normal(0, _NOISE_STEPS, counts.shape))
    return np.where(counts <= LEAD_OFF, 0, np.clip(codes, 0, _STEPS - 1)).astype(np.int32)


def counts_from_codes(codes: Counts, gain: int) -> Counts:
    """What the firmware's analogue driver gives the detector for these codes."""
    step = round(256 * _MICROVOLTS_PER_STEP / MICROVOLTS_PER_COUNT) // gain
    steps = codes - _STEPS // 2
    return np.where(np.abs(steps) < _MOST_STEPS, steps * step >> 8, FULL_SCALE).astype(np.int32)
