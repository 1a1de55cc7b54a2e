"""The event log and a model update, with the power cut at every write to littlefs."""

import json
from dataclasses import replace

import pytest

from ictus.device import EventKind, Simulator, bundle, load_settings
from ictus.device.connection.ports import PortFinder
from ictus.device.flashing.installing import install
from ictus.device.flashing.repl import open_repl
from ictus.model import load_model

pytestmark = pytest.mark.emulator

LOG = """
        import os
        import flash_chip
        from ictus_firmware.clock import Clock
        from ictus_firmware.alerting.event_log import EventLog
        flash = flash_chip.blank(24)
        os.mkdir("ictus")

        def add(log, kind, count):
            for _ in range(count):
                log.add(kind, log.newest + 1)
                log.flush()
"""


def test_a_power_cut_at_any_write_loses_no_committed_event(micropython):
    result = micropython(
        LOG
        + """
        log = EventLog(Clock())
        add(log, protocol.EVENT_MARK, 1020)
        log.confirm(1010)
        before, flash.writes, committed = bytes(flash.data), [], [(0, log.newest, log.confirmed)]
        for step in range(10):  # Across the start of a new file, and the removal of the oldest.
            log = EventLog(Clock()) if step == 5 else log
            add(log, protocol.EVENT_MARK, 1)
            committed.append((len(flash.writes), log.newest, log.confirmed))
            log.confirm(log.confirmed + step % 2)
            committed.append((len(flash.writes), log.newest, log.confirmed))

        tried = 0
        for done in flash_chip.cuts(before, flash.writes):
            _, newest, confirmed = [entry for entry in committed if entry[0] <= done][-1]
            found = EventLog(Clock())
            assert found.identity == log.identity and not found.failing
            assert newest <= found.newest <= newest + 1
            assert confirmed <= found.confirmed <= confirmed + 1
            add(found, protocol.EVENT_MARK, 1)
            numbers = list(range(found.confirmed + 1, found.newest + 1))
            assert [event[2:4] for event in stored_events(found)] == [(n, n) for n in numbers]
            tried += 1
        report(tried=tried, newest=found.newest)
        """
    )
    assert result["tried"] > 60 and result["newest"] == 1031


def test_the_log_is_bounded_and_faults_cannot_evict_an_alarm(micropython):
    result = micropython(
        LOG
        + """
        log = EventLog(Clock())
        add(log, protocol.EVENT_ALARM, 1)
        add(log, protocol.EVENT_FAULT, 3000)
        kinds = [event[1] for event in stored_events(log)]
        add(log, protocol.EVENT_MARK, 1500)
        report(kinds=kinds, kept=len(stored_events(log)), newest=log.newest, failing=log.failing)
        """
    )
    assert result["kinds"] == [EventKind.ALARM, *[EventKind.FAULT] * 639, EventKind.LOG_CROWDED]
    assert 896 <= result["kept"] <= 1024 and result["newest"] == 2141 and not result["failing"]


def test_a_full_flash_is_reported_and_the_event_is_stored_once_there_is_room(micropython):
    result = micropython(
        LOG
        + """
        log = EventLog(Clock())
        add(log, protocol.EVENT_MARK, 60)
        try:
            for number in range(99):
                with open("filler%d" % number, "wb") as file:
                    file.write(bytes(4000))
        except OSError:
            add(log, protocol.EVENT_ALARM, 1)
        failing = log.failing
        os.remove("filler0")
        os.remove("filler1")
        log.flush()
        last = [event[1:4] for event in stored_events(log)][-2:]
        report(failing=[failing, log.failing], last=last)
        """
    )
    assert result["failing"] == [True, False]
    assert result["last"] == [[EventKind.MARK, 60, 60], [EventKind.ALARM, 61, 61]]


def test_damage_costs_only_the_event_that_it_touches(micropython):
    result = micropython(
        LOG
        + """
        add(EventLog(Clock()), protocol.EVENT_MARK, 4)
        data = storage.read("ictus/log/0")
        storage.replace("ictus/log/0", data[:30] + data[35:])
        report(numbers=[event[3] for event in stored_events(EventLog(Clock()))])
        """
    )
    assert result["numbers"] == [1, 3, 4]


@pytest.mark.slow
def test_a_power_cut_at_any_write_of_a_model_update_leaves_a_whole_installation(micropython):
    old, new, commands = load_model(), replace(load_model(), notes={"mine": 1}), []
    with Simulator() as board, open_repl(PortFinder(board.port)) as repl:
        run = repl.run
        repl.run = lambda code: (commands.append(code), run(code))[1]
        install(repl, new, None, replace_main=False)
    slot = bundle.slot_files("x64", old.to_bytes(), load_settings())
    result = micropython(
        """
        import os
        import flash_chip
        job = json.load(open("job.json"))
        files = {name: storage.read(name) for name in job["files"]}
        flash = flash_chip.blank(160)
        for folder in ("", "/a", "/a/ictus_firmware"):
            os.mkdir("ictus" + folder)
        for folder in ("alerting", "detecting", "sensors", "serving"):
            os.mkdir("ictus/a/ictus_firmware/" + folder)
        for name, content in files.items():
            storage.replace(name, content)
        before, flash.writes, names = bytes(flash.data), [], {"print": lambda *_: None}
        for command in job["commands"]:
            exec(command, names)

        models, state = [], bytearray(native.pipeline_size(4))
        for _ in flash_chip.cuts(before, flash.writes):
            folder = "ictus/" + open("ictus/slot").read()
            for name, content in files.items():
                if not name.endswith(("slot", "model.ictm")):
                    assert storage.read(name.replace("ictus/a", folder)) == content, name
            model = storage.read(folder + "/model.ictm")
            assert native.pipeline_init(state, model, 4, 0) == 0
            models.append(model[-4:].hex())
        report(models=models)
        """,
        settings=load_settings(),
        files={
            "job.json": json.dumps(
                {"files": list(bundle.installation(slot)), "commands": commands}
            ).encode()
        },
    )
    checksums = [model.to_bytes()[-4:].hex() for model in (old, new)]
    assert result["models"] == sorted(result["models"], key=checksums.index)
    assert [result["models"][0], result["models"][-1]] == checksums and len(result["models"]) > 200


@pytest.mark.parametrize("damage", ["os.remove(path)", "storage.replace(path, b'noise')"])
@pytest.mark.parametrize("name", ["state", "spare"])
def test_a_lost_state_file_does_not_deliver_old_events_again(micropython, name, damage):
    result = micropython(
        LOG
        + f"""
        log, path = EventLog(Clock()), "ictus/log/{name}"
        add(log, protocol.EVENT_MARK, 5)
        log.confirm(4)
        for _ in range(2):  # The boot between mends the file.
            {damage}
            found = EventLog(Clock())
        numbers = [event[3] for event in stored_events(found)]
        report(same=found.identity == log.identity, numbers=numbers, boot=found.boot)
        """
    )
    assert result == {"same": True, "numbers": [5], "boot": 3}


def test_a_boot_loop_cannot_evict_an_alarm(micropython):
    result = micropython(
        LOG
        + """
        log = EventLog(Clock())
        add(log, protocol.EVENT_ALARM, 1)
        add(log, protocol.EVENT_BOOT, 630)
        for _ in range(30):
            add(EventLog(Clock()), protocol.EVENT_BOOT, 1)
        report(newest=EventLog(Clock()).newest)
        """
    )
    assert result["newest"] == 641


def test_a_write_that_is_stored_but_reported_as_failed_is_not_doubled(micropython):
    result = micropython(
        LOG
        + """
        log = EventLog(Clock())
        add(log, protocol.EVENT_ALARM, 1)
        log.newest, log.waiting, log.failing = 0, 1, True
        log.flush()
        report(events=len(stored_events(log)), waiting=log.waiting)
        """
    )
    assert result == {"events": 1, "waiting": 0}
