"""The analogue sensor's driver, on the simulated board's own converter."""

import numpy as np
import pytest

from ictus.core.samples import to_microvolts
from ictus.core.states import Quality, State
from ictus.device import Fault
from ictus.device.settings import default_text, parse_settings
from ictus.device.simulation.converter import EFFECTIVE_BITS, converter_codes, counts_from_codes
from ictus_firmware import protocol
from support.signals import generated_counts, windows_of

pytestmark = pytest.mark.emulator

SEIZURE = generated_counts(60, [(30, 60)], channels=2)


def settings_of(gain=1000, channels=2):
    text = default_text(sensor="analog").replace("gain = 1000", f"gain = {gain}")
    return parse_settings(text.replace(', "F8-T8"', "" if channels == 1 else ', "F8-T8"'), "mine")


def codes_of(counts, gain=1000):
    return converter_codes(counts, gain, np.random.default_rng(0))


@pytest.mark.parametrize(("gain", "channels"), [(1000, 2), (2500, 1)])
def test_it_scores_as_the_host_does_through_a_change_of_clock(micropython, gain, channels):
    codes = codes_of(SEIZURE[:, :channels], gain)
    result = micropython(
        """
        rig = Rig()
        windows = [w for _, w in rig.changes(50, lambda: rig.device.sensing.window.hex())][1:]
        report(windows=windows, alerts=rig.alerts(), hertz=board.hertz, lost=rig.counters()[1])
        """,
        codes,
        settings=settings_of(gain, channels),
    )
    expected = windows_of(counts_from_codes(codes, gain))[:48]
    assert result.pop("windows") == [window.tobytes().hex() for window in expected]
    assert result == {"alerts": [State.ALARM, 0], "hertz": 54_000_000, "lost": 0}


def test_the_converters_model_keeps_microvolts_and_has_its_effective_bits():
    counts = generated_counts(60, channels=1)
    error = to_microvolts(counts_from_codes(codes_of(counts), 1000)) - to_microvolts(counts)
    assert error.std() == pytest.approx(3300 / 2**EFFECTIVE_BITS / 12**0.5, rel=0.02)


def test_a_clipping_amplifier_costs_its_channel_and_a_dead_one_is_no_silence(micropython):
    codes = codes_of(generated_counts(40, channels=2))
    codes[12 * 250 : 18 * 250, 1] = 4060
    result = micropython(
        """
        rig = Rig()
        rig.run(15)
        quality, rig.chip.powered = list(rig.device.sensing.window[12:14]), False
        rig.run(6)
        report(quality=quality, alerts=rig.alerts())
        """,
        codes,
        settings=settings_of(),
    )
    assert result["quality"] == [0, Quality.RAILED | Quality.UNUSED]
    assert result["alerts"] == [State.FAULT, Fault.RAILED | Fault.NOT_DETECTING]


def test_it_refuses_a_test_signal_and_goes_on_detecting(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.greet()
        code = rig.ask(protocol.TEST_SIGNAL, b"\\1")[0]
        rig.run(10)
        report(code=code, alerts=rig.alerts())
        """,
        codes_of(SEIZURE),
        settings=settings_of(),
    )
    assert result == {"code": protocol.NO_SUCH_MODE, "alerts": [State.OK, 0]}
