"""The firmware on a stock Pico's image, with the real driver, in cycles."""

from pathlib import Path

from ictus.core.samples import Counts
from ictus.core.states import HOP_SECONDS
from ictus.model import AnyModel
from tools.pico import Pico, installation
from tools.pico.sensor import as_inputs

_SETTLING_SECONDS = 4.0  # After the clock has slowed.
_COUNTED_SECONDS = 12 * HOP_SECONDS


def on_battery(image: Path, model: AnyModel, counts: Counts) -> dict[str, float]:
    """Measure the stock Pico with the default settings, no host and no alarm.

    The emulator counts no cycles for the wait for SPI, so that is added to the share of time awake.
    """
    pico = Pico(image, files=installation(model=model), eeg=as_inputs(counts))
    assert pico.sensor
    pico.run(40, until=lambda: pico.clocks.changes)
    pico.run(_SETTLING_SECONDS)
    cycles_before, spi_before = pico.mcu.core.cycles, pico.sensor.spi_seconds
    pico.run(_COUNTED_SECONDS)
    cycles = (pico.mcu.core.cycles - cycles_before) / _COUNTED_SECONDS
    waited = (pico.sensor.spi_seconds - spi_before) / _COUNTED_SECONDS
    return {
        "cycles_per_second": round(cycles),
        "hertz": round(pico.clocks.hertz),
        "share_awake": round(cycles / pico.clocks.hertz + waited, 4),
    }
