"""Simulated nights pass, and each promise's check fails when its rule is broken on purpose."""

import ast
import math
from pathlib import Path

import pytest
from tools.nights import referee
from tools.nights.incidents import run_night
from tools.nights.referee import BrokenPromiseError

from ictus.monitoring import rules
from ictus.monitoring.rules import drafts, journal, machine, notices, seizures

NIGHTS = range(200)
PARTS = 4


@pytest.mark.parametrize("part", range(PARTS))
def test_the_monitor_keeps_its_promises(part):
    delivered = 0
    for seed in NIGHTS[part::PARTS]:
        try:
            delivered += len(run_night(seed).services["first"].saying("SEIZURE ALARM"))
        except BrokenPromiseError as error:
            pytest.fail(f"{error}; see `python -m tools.nights --replay {seed}`")
    assert delivered > len(NIGHTS) / PARTS


def test_a_night_replays_from_its_seed(capsys):
    stories = [(run_night(seed, trace=True), capsys.readouterr().out)[1] for seed in (3, 3, 4)]
    assert stories[0] == stories[1] != stories[2]


def promise_broken_on(seed):
    try:
        run_night(seed)
    except BrokenPromiseError as error:
        return error.promise
    return None


@pytest.mark.parametrize(
    ("promise", "owner", "name", "broken"),
    [
        (referee.PROMPT, journal, "ID_SECONDS", math.inf),
        (referee.KEPT, notices, "repeats_after", lambda waited: int(waited > 60)),
        (referee.KEPT, notices.Notices, "call_in_backups", lambda self: None),
        (referee.KEPT, machine.Machine, "_on_loaded", lambda self, loaded: None),
        (referee.STORED, journal.Journal, "holds_back_confirming", lambda self: False),
        (referee.FRESH, machine, "SILENT_SECONDS", 60.0),
        (referee.TRUE, seizures.Seizures, "_answer", lambda self, answer: None),
        (referee.TRUE, seizures.Seizures, "_withdraw", lambda self, emergency: None),
        (referee.TRUE, drafts, "_OUT_OF_SIGHT", "The seizure goes on"),
        (referee.SPARING, notices, "ALLOWANCE", math.inf),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_a_broken_rule_is_caught(monkeypatch, promise, owner, name, broken):
    monkeypatch.setattr(owner, name, broken)
    assert promise in map(promise_broken_on, range(1000))


def test_the_rules_import_no_clock_thread_socket_or_database():
    allowed = {"collections", "copy", "dataclasses", "functools", "itertools", "math", "typing"}
    allowed |= {"datetime", "ictus", "ictus_firmware"}
    for path in Path(rules.__file__).parent.glob("*.py"):
        source = path.read_text()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                assert module.partition(".")[0] in allowed, path.name
                assert not {"workers", "storing", "computer"} & set(module.split(".")), path.name
        assert "datetime.now" not in source and ".event.age" not in source
