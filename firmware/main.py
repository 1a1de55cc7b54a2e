# Ictus: starts the seizure alarm. `ictus flash` replaces this file.
import sys

import micropython


def _start() -> None:
    with open("ictus/slot") as file:
        folder = "ictus/" + file.read()
    sys.path.insert(0, folder)
    try:
        from ictus_firmware.app import run

        run(folder)
    except Exception:
        _distress()
        raise


def _distress() -> None:
    """A steady tone and light, which go on without any code running."""
    from machine import PWM, Pin

    import ictus_settings as settings

    Pin(settings.LED, Pin.OUT, value=1)
    buzzer = Pin(settings.BUZZER, Pin.OUT, value=1)
    if settings.BUZZER_NEEDS_TONE:
        PWM(buzzer, freq=1000, duty_u16=32768)


# Before anything slow: a host may already be sending frames, in which byte 3 is data.
micropython.kbd_intr(-1)
try:
    _start()
finally:
    micropython.kbd_intr(3)
