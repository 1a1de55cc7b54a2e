"""The EEG that the firmware keeps around its events, in real MicroPython."""

from itertools import pairwise
from types import SimpleNamespace

import pytest

from ictus.core.states import State
from ictus.device import EventKind, bundle
from ictus.device.connection.short_eeg import KeptPiece
from ictus.device.flashing.room import blocks_needed
from ictus.device.settings import default_text, parse_settings
from ictus.device.simulation.cpython import Firmware
from ictus.model import load_model
from ictus_firmware import protocol
from support.signals import alarm_times, generated_counts, real_counts, there_and_back

pytestmark = pytest.mark.emulator

QUIET = generated_counts(200)
WITH_PIECES = """
        import os
        from ictus_firmware.alerting import kept_eeg
        def pieces():
            names = sorted(map(int, os.listdir(kept_eeg.FOLDER)))
            return {name: storage.read(f"{kept_eeg.FOLDER}/{name}").hex() for name in names}
        def erasing_for(microseconds):
            write = kept_eeg.KeptEeg._write_piece
            def slowly(*arguments):
                board.allow_interrupts(False)
                clock.sleep_us(microseconds)
                board.allow_interrupts(True)
                write(*arguments)
            kept_eeg.KeptEeg._write_piece = slowly
"""


def spans(pieces):
    """The uptimes from and to which the pieces run without a break."""
    parsed = [KeptPiece.parse(bytes.fromhex(pieces[name])) for name in sorted(pieces, key=int)]
    breaks = [(a, b) for a, b in pairwise(parsed) if abs(a.uptime + a.seconds - b.uptime) > 0.3]
    firsts, lasts = [parsed[0], *(b for _, b in breaks)], [*(a for a, _ in breaks), parsed[-1]]
    return [(a.uptime, b.uptime + b.seconds) for a, b in zip(firsts, lasts, strict=True)]


@pytest.mark.parametrize("channels", [1, 4, 8])
def test_half_a_minute_either_side_of_each_mark_is_kept_and_no_more(micropython, channels):
    result = micropython(
        WITH_PIECES
        + """
        rig = Rig()
        for seconds in (40, 10, 100):
            rig.run(seconds)
            rig.device.alerts.mark(0)
        rig.run(45)
        report(pieces=pieces(), newest=rig.device.kept_eeg.newest)
        """,
        QUIET[:, [0, 1, 2, 3, 0, 1, 2, 3][:channels]],
    )
    (first, second) = spans(result["pieces"])
    assert 5 < first[0] <= 10 and 80 <= first[1] < 85
    assert 115 < second[0] <= 120 and 180 <= second[1] < 185
    assert max(map(len, result["pieces"].values())) <= 2 * 4096
    assert result["newest"] == len(result["pieces"])


def test_the_slowest_erases_neither_delay_nor_end_a_real_alarm_and_are_no_fault(micropython, eeg):
    counts = there_and_back(real_counts(eeg))[:, [0, 1, 0, 1]]
    alarm = alarm_times(counts)[0]
    result = micropython(
        WITH_PIECES
        + f"""
        erasing_for(400_000)
        rig = Rig()
        rig.run({alarm - 8})
        rig.device.alerts.mark(0)
        sounds = rig.changes(46, rig.alerts)
        report(sounds=sounds, events=rig.events(), counters=rig.counters(), pieces=pieces())
        """,
        counts,
    )
    (_, before), (sounded, during) = result["sounds"]
    assert (before, during) == ([State.OK, 0], [State.ALARM, 0]) and sounded < alarm + 0.15
    assert [kind for kind, _ in result["events"][1:]] == [EventKind.MARK, EventKind.ALARM]
    assert result["counters"][1] == 0 and result["counters"][2] >= 400
    ((first, last),) = spans(result["pieces"])
    assert first < alarm - 38 and last > alarm + 30


def test_nothing_is_written_while_the_detector_is_in_doubt_unless_it_would_be_lost(micropython):
    result = micropython(
        WITH_PIECES
        + """
        rig = Rig()
        kept_eeg._can_bear_a_gap = lambda window, threshold: False
        rig.run(5)
        rig.device.alerts.mark(0)
        report(written=rig.changes(100, lambda: rig.device.kept_eeg.newest), pieces=pieces())
        """,
        QUIET,
    )
    assert result["written"][1][0] > 53
    ((first, last),) = spans(result["pieces"])
    assert first < 1 and last >= 35


def test_the_oldest_pieces_make_room_and_numbers_go_on_after_a_restart(micropython):
    old = {f"ictus/eeg/{number}": b"" for number in range(101, 101 + protocol.KEPT_PIECES)}
    result = micropython(
        WITH_PIECES
        + """
        rig = Rig()
        rig.run(40)
        rig.device.alerts.mark(0)
        rig.run(45)
        report(numbers=list(pieces()))
        """,
        QUIET,
        files=old,
    )
    assert sorted(result["numbers"]) == list(range(106, 106 + protocol.KEPT_PIECES))


@pytest.mark.parametrize(
    ("trouble", "files"), [("kept_eeg._has_room = lambda: False", {}), ("", {"ictus/eeg": b""})]
)
def test_a_flash_that_cannot_take_the_eeg_costs_nothing_else(micropython, trouble, files):
    result = micropython(
        WITH_PIECES
        + f"""
        {trouble}
        rig = Rig()
        rig.run(40)
        rig.device.alerts.mark(0)
        changes, kept = rig.changes(45, rig.alerts), rig.device.kept_eeg
        report(changes=changes, kept=[kept.newest, kept.is_keeping()])
        """,
        QUIET,
        files=files,
    )
    assert len(result["changes"]) == 1 and result["kept"] == [0, False]


def test_an_acknowledge_for_an_earlier_call_is_refused(micropython):
    result = micropython(
        """
        rig = Rig()
        rig.run(1)
        rig.greet()
        answers = []
        for _ in range(2):
            rig.device.alerts.end_alarm(protocol.END_NO_SIGNAL)
        for calls in (1, 2):
            reply = rig.ask(protocol.ACKNOWLEDGE, struct.pack("<H", calls))
            answers.append([list(reply), bool(rig.device.alerts.latched)])
        report(answers=answers)
        """,
        QUIET,
    )
    assert result["answers"] == [[[0, 0], True], [[0, 1], False]]


def test_with_too_little_memory_the_alarm_works_and_the_host_is_told(micropython):
    result = micropython(
        WITH_PIECES
        + """
        kept_eeg.gc = type("Heap", (), {"collect": lambda: 0, "mem_free": lambda: 40_000})
        rig = Rig()
        rig.run(90)
        rig.greet()
        facts = b"".join(rig.ask(protocol.DESCRIBE, bytes([at, 0]))[1:] for at in (0, 243))
        report(state=rig.alerts()[0], facts=facts.decode(), kept=rig.device.kept_eeg.newest)
        """,
        generated_counts(100, [(45, 75)]),
    )
    assert (result["state"], result["kept"]) == (State.ALARM, 0)
    assert "keeps_eeg=0" in result["facts"]


def test_kept_eeg_leaves_room_in_the_flash_for_an_update():
    settings = parse_settings(default_text("pico_w"), "the usual settings")
    update = bundle.slot_files("armv6m", load_model().to_bytes(), settings)
    spare = (
        Firmware({"ictus_firmware.clock": SimpleNamespace(Clock=None)})
        .module("ictus_firmware.alerting.kept_eeg")
        .SPARE_BYTES
    )
    assert spare >= 4096 * (blocks_needed(update, 4096) + 16)
