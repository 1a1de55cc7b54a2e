"""No state of the cable or the host holds up the wearable."""

import pytest

from ictus.core.states import State
from ictus_firmware import protocol
from support.signals import alarm_times, generated_counts

pytestmark = pytest.mark.emulator

ALARM_HERTZ = 3000
SEIZURE = generated_counts(70, [(30, 60)])
NRF = "board.become_nrf52840(); settings.USB_ENDPOINT = 0"
PORTS = pytest.mark.parametrize("port", ["", NRF], ids=["rp2", "nrf"])
# A host that has subscribed, and speaks ten times a second for as long as the cable lets it.
HOST = """
        rig = Rig()
        listening = bytearray([protocol.LISTENING, 0, 0])

        def speak():
            if rig.samples % 25 == 0 and not rig.usb.suspended:
                native.frame_put(rig.host.incoming, listening, 3)

        rig.greet(2)
        clock.state.listeners.append(speak)
"""


@PORTS
@pytest.mark.parametrize("wanted", [1, 3], ids=["windows", "samples"])
@pytest.mark.parametrize(
    "cable",
    [
        "rig.usb.set_cable('pulled')",
        "rig.usb.spins = False; rig.usb.set_cable('asleep')",
        "rig.usb.set_cable('stalled')",
    ],
    ids=["pulled", "asleep after 1.26", "stalled"],
)
def test_the_alarm_sounds_on_time_and_the_link_comes_back(micropython, port, wanted, cable):
    result = micropython(
        f"""
        {port}{HOST}
        rig.subscribe({wanted})
        rig.run(15)
        {cable}
        sounds = rig.changes(35, rig.buzzer)
        rig.usb.set_cable("reading")
        rig.run(2)
        codes = [rig.greet(2)[0], rig.subscribe()[0]]
        rig.run(0.5)
        live = len(rig.host.messages())
        report(sounds=sounds, codes=codes, live=live, blocked=rig.usb.blocked_ms, c=rig.counters())
        """,
        SEIZURE,
    )
    first = next(time for time, hertz in result["sounds"] if hertz == ALARM_HERTZ)
    assert 0 <= first - alarm_times(SEIZURE)[0] < 0.15
    assert (result["blocked"], result["c"][1:]) == (0, [0, 0])
    assert result["codes"] == [protocol.DONE] * 2 and result["live"] > 2


@PORTS
def test_no_moment_is_the_wrong_one_to_pull_the_cable(micropython, port):
    """It goes after each count of bytes in turn, in mid-frame too, and with requests unanswered."""
    result = micropython(
        f"""
        {port}{HOST}
        write, left, answers = rig.usb.write, [0], []

        def write_until_pulled(data):
            left[0] -= 1
            if left[0] == 0:
                rig.usb.set_cable("asleep" if len(answers) % 2 else "pulled")
            return write(data)

        rig.usb.write = write_until_pulled
        for count in range(1, 600, 7):
            rig.subscribe()
            left[0] = count
            for _ in range(2):
                rig.post(bytearray([protocol.DESCRIBE, 0, 0, 0, 0]))
            rig.run(1.5)
            assert rig.usb.suspended
            rig.usb.set_cable("reading")
            rig.run(0.2)
            answers.append(rig.greet(2) or rig.greet(2))
        report(blocked=rig.usb.blocked_ms, answered=all(answers), lost=rig.counters()[1])
        """,
        generated_counts(200),
    )
    assert result == {"blocked": 0, "answered": True, "lost": 0}


def test_a_pico_is_safe_from_a_host_that_speaks_without_reading_and_then_sleeps(micropython):
    result = micropython(
        HOST
        + """
        for tenths in range(1, 60, 2):
            rig.usb.set_cable("reading")
            rig.run(1)
            rig.subscribe(1)
            rig.usb.set_cable("stalled")
            rig.post(bytearray([protocol.DESCRIBE, 0, 0, 150, 0]))
            rig.run(tenths / 10)
            rig.usb.set_cable("asleep")
            rig.run(11)
        report(blocked=rig.usb.blocked_ms, delivered=rig.usb.delivered)
        """,
        generated_counts(500, channels=1),
    )
    assert result["blocked"] == 0 and result["delivered"] > 10_000


@pytest.mark.parametrize(("port", "most"), [("", 10 * 3400), (NRF, 256)], ids=["rp2", "nrf"])
def test_the_device_falls_silent_when_its_host_does(micropython, port, most):
    result = micropython(
        f"""
        {port}
        rig, sent = Rig(), []
        rig.greet()
        rig.subscribe()
        for _ in range(3):
            sent.append(rig.usb.delivered)
            rig.run(protocol.SILENT_SECONDS + 1)
        report(sent=sent)
        """,
        SEIZURE,
    )
    before, after, later = result["sent"]
    assert after - before <= most and later == after


def test_a_version_1_host_gets_its_version_and_every_sample_of_eight_channels(micropython):
    result = micropython(
        """
        rig, rows = Rig(), []
        version = rig.greet(1)[1]
        rig.subscribe(2)
        for _ in range(50):  # It only listens, as `ictus check` did.
            rig.run(0.1)
            rows += [[struct.unpack_from("<I", m, 3)[0], len(m) // 24] for m in rig.host.messages()]
        report(version=version, rows=rows)
        """,
        generated_counts(10, channels=8),
    )
    starts, ends = zip(*((first, first + count) for first, count in result["rows"]), strict=True)
    assert result["version"] == 1 and starts[1:] == ends[:-1] and ends[-1] - starts[0] > 1200


@pytest.mark.parametrize(("spins", "outcome"), [(True, "watchdog"), (False, State.FAULT)])
def test_firmware_that_trusts_the_poll_is_caught(micropython, spins, outcome):
    result = micropython(
        f"""
        from ictus_firmware.serving.console import Console
        Console.send = lambda self, queue: native.send(self._writer, queue, 4000) > 0
        {HOST}
        rig.subscribe()
        rig.usb.spins = {spins}
        rig.usb.set_cable("pulled")
        try:
            rig.run(20)
            report(outcome=rig.alerts()[0])
        except machine.Reset:
            report(outcome="watchdog")
        """,
        SEIZURE,
    )
    assert result["outcome"] == outcome


def test_an_unpolled_write_to_a_host_that_does_not_read_takes_half_a_second(micropython):
    result = micropython(
        """
        port = usb.UsbOutput(lambda data, count: 0)
        report(moved=port.write(bytes(300)), writable=port.ioctl(3, 4), blocked=port.blocked_ms)
        """
    )
    assert result == {"moved": 256, "writable": 0, "blocked": 500}
