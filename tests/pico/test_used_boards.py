"""Flashing stock boards that already run someone's own program."""

from dataclasses import replace

import pytest
from tools.pico import PORT, Pico
from tools.pico.radio import MONITOR_HOST, NETWORK

from ictus.device import RadioSetup, flash
from ictus.errors import DeviceError
from support.wireless import PASSWORD, free_port, wireless_settings

pytestmark = [pytest.mark.pico, pytest.mark.timeout(1800)]

TIMER_AND_WATCHDOG = b"""
import machine, time
machine.Timer(period=50, callback=lambda timer: print("tick"))
watchdog = machine.WDT(timeout=1500)
while True:
    watchdog.feed()
    time.sleep_ms(100)
"""
WAITS_FOR_WIFI = b"""
import network, time
station = network.WLAN(network.STA_IF)
station.active(True)
station.connect("RP2040PY-GUEST", "password")
while not station.isconnected():
    time.sleep_ms(200)
"""


def test_a_program_with_a_printing_timer_and_a_watchdog_is_refused_and_then_replaced(image):
    pico = Pico(image, files={"main.py": TIMER_AND_WATCHDOG})
    pico.run(0.5)
    pico.cable.plug_in()
    with pico.as_host():
        with pytest.raises(DeviceError, match=r"main\.py of its own; pass --replace-main"):
            flash(PORT)
        pico.run(2)
        assert b"tick" in pico.cable.received  # It runs again.
        assert flash(PORT, replace_main=True).description.reset_cause == "flashed"
    resets = pico.watchdog_resets
    pico.run(3)
    assert pico.watchdog_resets == resets
    assert pico.flash.read("main.py.bak") == TIMER_AND_WATCHDOG


def test_a_boot_file_that_waits_for_wifi_is_put_aside_and_a_new_country_takes_effect(
    wireless_image,
):
    settings = wireless_settings(f"{MONITOR_HOST}:{free_port()}", NETWORK)
    settings = replace(settings, radio=replace(settings.radio, country="GB"))
    pico = Pico(wireless_image, files={"boot.py": WAITS_FOR_WIFI}, settings=settings)
    pico.radio.in_range = False
    pico.run(2)
    pico.cable.plug_in()
    options = {"settings": settings, "radio": RadioSetup(lambda network: PASSWORD)}
    with pico.as_host():
        with pytest.raises(DeviceError, match=r"until its boot\.py ends: if that waits for Wi-Fi"):
            flash(PORT, **options)
        pico.radio.in_range = True
        pico.power_cycle()
        pico.run(10, until=lambda: pico.cable.ready)
        with pytest.raises(DeviceError, match=r"boot\.py of its own, which could keep the alarm"):
            flash(PORT, **options)
        pico.radio.in_range = False
        flashed = flash(PORT, replace_main=True, **options)
    # Out of range again, it has started by itself from a hard reset.
    assert flashed.description.watchdog and pico.radio.countries[-1] == "GB"
    assert pico.watchdog_resets == 2 and pico.flash.read("boot.py.bak") == WAITS_FOR_WIFI
