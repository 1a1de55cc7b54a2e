"""Starting the wearable, and what happens when it stops or crashes."""

import sys
from time import sleep_ms, ticks_ms

import machine

from ictus_firmware import protocol, storage, supervision
from ictus_firmware.alerting.inputs import Button
from ictus_firmware.alerting.outputs import Outputs
from ictus_firmware.serving.requests import Requests
from ictus_firmware.wearable import Wearable


def start(model: bytearray, reader: object, writer: object, folder: str = "") -> Wearable:
    """A wearable that answers the host on these streams. `folder` has the radio's secrets."""
    wearable = Wearable(model, reader, writer, folder)
    wearable.link.handlers = Requests(wearable, wearable.link).handlers()
    if wearable.radio:
        link = wearable.radio.link
        link.reporter = requests = Requests(wearable, link)
        link.handlers = requests.handlers()
    return wearable


def _held_at_power_up() -> bool:
    """Held for a second, and not merely pressed to silence an alarm as a reset happens."""
    button = Button()
    for _ in range(20):
        sleep_ms(1 if button.released() else 50)
    return not button.released() and supervision.powered_up()


def _record_crash(error: Exception) -> None:
    try:
        supervision.note_restart(protocol.BOOT_CRASH)
        with open(supervision.CRASH_FILE, "w") as file:
            sys.print_exception(error, file)
    except (OSError, MemoryError):
        pass  # The restart matters more than its record.


def run(folder: str) -> None:
    """Run until the host asks for the REPL. Holding the button at power-up gives the REPL too."""
    try:
        if _held_at_power_up():
            Outputs(ticks_ms()).show_stopped()
            return
        model = storage.read(folder + "/model.ictm")
        wearable = start(model, sys.stdin.buffer, sys.stdout.buffer, folder)
        try:
            wearable.loop()
        except Exception as error:
            _record_crash(error)
            machine.reset()
        wearable.stop()
    finally:
        # However the REPL is reached, a board that is forgotten there becomes an alarm again.
        supervision.Watchdog().hand_over()
