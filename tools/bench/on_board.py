"""Runs in MicroPython on the emulated board: the real main loop, over a whole recording."""

import gc
import sys

import _board
from ictus_simulator import clock, qemu


def main() -> None:
    qemu.install()
    sys.path.insert(0, "ictus/a")
    import ictus_settings as settings

    gc.collect()
    before = gc.mem_alloc()
    from ictus_firmware import app, storage
    from ictus_firmware import clock as uptime
    from ictus_firmware import wearable as main_loop
    from ictus_firmware.alerting import event_log, inputs, outputs
    from ictus_firmware.detecting import sensing
    from ictus_firmware.sensors import ads1299
    from ictus_native import ads1299_attach, ads1299_sample

    qemu.attach_sensor(["ads1299", str(settings.CS), str(settings.DRDY), "0"])
    model = storage.read("ictus/a/model.ictm")
    wearable = app.start(model, sys.stdin.buffer, sys.stdout.buffer)

    # The chip is set up by now. From here on, time, pins and SPI are C, as on a real port.
    for module in (ads1299, event_log, inputs, main_loop, outputs, sensing, uptime):
        for name in ("sleep_ms", "ticks_ms", "ticks_us", "ticks_add", "ticks_diff"):
            if getattr(module, name, None) is getattr(clock, name):
                setattr(module, name, getattr(_board, name))
    wearable.outputs._light._drive = _board.pin_value
    wearable.button.released = _board.pin_value  # type: ignore[assignment]
    _, _, frame, _, intake, chip = wearable.sensing.sensor._attached  # type: ignore[attr-defined]
    ads1299_attach(_board.pin_value, _board.read_frame, frame, _board.ticks_us, intake, chip)
    wearable.clock.second_began = wearable.sensing._last_row_at = _board.ticks_ms()
    # Any change restarts the rhythms on the new clock.
    wearable.outputs.show(_board.ticks_ms(), 2, 2)
    wearable.refresh()
    frames = _board.file("frames")
    assert frames
    _board.play(frames, ads1299_sample)

    gc.collect()
    began = _board.ticks()
    try:
        wearable.loop()
    except EOFError:
        ticks = _board.ticks() - began
        gc.collect()
        heap = gc.mem_alloc() - before
        print(ticks, heap, _board.stack_peak(), wearable.sensing.window.hex())


main()
