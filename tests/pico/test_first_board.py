"""A first board on the stock Pico image, wired as the pictures show, with either sensor."""

import os
import socket
import subprocess
from contextlib import suppress

import pytest
from tools.pico import PORT

from end_to_end.test_monitor_command import monitor
from host.monitoring.rig import Carer
from ictus.device.checking import check_board
from ictus.device.settings import default_text, parse_settings
from pico.night import ALARM_HERTZ, Night
from support.signals import real_counts

pytestmark = [
    pytest.mark.pico,
    pytest.mark.timeout(900),
    pytest.mark.usefixtures("on_a_copy_of_the_board"),
]


@pytest.fixture(scope="module", params=["ads1299", "analog"])
def night(request, image, eeg):
    settings = parse_settings(default_text(sensor=request.param), "the usual settings")
    channels = [0, 1, 0, 1][: len(settings.channels)]  # The clip has two.
    return Night(image, real_counts(eeg)[:, channels], settings)


def test_a_real_seizure_sounds_on_time_on_battery(night):
    night.assert_the_alarm_sounds_on_time()
    night.assert_nothing_was_missed()
    assert night.pico.clocks.hertz == 54e6


def test_a_real_seizure_reaches_the_monitor_and_its_notifier(night):
    pico, os.environ["no_proxy"] = night.pico, "127.0.0.1"
    pico.cable.plug_in()
    with socket.create_server(("127.0.0.1", 0)) as server, Carer() as carer:
        arguments = "--port", f"socket://127.0.0.1:{server.getsockname()[1]}", "--notify", carer.url
        with monitor(*arguments, stdout=subprocess.DEVNULL), server.accept()[0] as host:
            host.setblocking(False)
            while not carer.count("SEIZURE ALARM"):
                assert pico.seconds < night.alarm_due + 5, "no notice of the seizure came"
                pico.run(0.01)
                with suppress(BlockingIOError):
                    pico.cable.send(host.recv(4096))
                host.sendall(pico.cable.take(4096))
    # Confirming the old events erased flash, and the samples filled in can move the alarm.
    assert pico.buzzer.first(ALARM_HERTZ) == pytest.approx(night.alarm_due, abs=2.3)
    assert not carer.count("NOTHING IS BEING DETECTED")


def test_the_check_measures_each_electrode(night):
    if sensor := night.pico.sensor:
        night.without_the_seizure()
        sensor.chip.kiloohms[2] = 400  # P7, which is only ever subtracted.
    night.pico.cable.plug_in()
    result = check_board(PORT)
    failed = [row.readings.label for row in result.electrodes if row.advice]
    assert (failed, result.detector) == (["P7"] if sensor else [], ())
    assert len(result.electrodes) == (8 if sensor else 2)
