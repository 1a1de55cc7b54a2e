"""Programs that were written against a release keep working. Never edit the frozen lists."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from tools.released_names import broken

from host.monitoring.rig import Carer
from ictus._released.paths import MOVED
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent

HERE = Path(__file__).parent
ALARM = LoggedEvent(kind="alarm")


@pytest.mark.parametrize("release", sorted(HERE.glob("interface-v*.txt")), ids=lambda p: p.stem)
def test_every_released_command_option_name_and_argument_is_still_there(release):
    assert broken(release.read_text().splitlines()) == []


@pytest.mark.parametrize(
    "line",
    [
        "ictus sing",
        "ictus detect --loudly",
        "ictus.gone:anything",
        "ictus.evaluation.detection:gone",
        "ictus.model:Model.gone",
        "ictus.model:load_model file=",
        "ictus.device:connect patience= port=",
        "ictus.device:flash port= model= settings= replace_main=",
        "ictus.device:Device port= patience=",
    ],
)
def test_the_guard_notices_what_is_gone_renamed_reordered_or_newly_required(line):
    assert broken([line]) == [line]


def test_every_released_import_still_works_in_a_new_process():
    for imports in HERE.glob("names-v*.txt"):
        done = subprocess.run([sys.executable, imports], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


def test_an_old_path_gives_the_module_that_moved_and_no_copy():
    for old, new in {**MOVED, "ictus.recordings.tables.rows": None}.items():
        module = importlib.import_module(old)
        assert module is sys.modules[module.__name__]
        assert module.__name__ == (new or "ictus.recordings.formats.tables.rows")


def test_the_first_releases_notifiers_send_an_event(tmp_path, monkeypatch):
    from ictus.monitoring.notifiers import AppriseNotifier, CommandNotifier, attempt, make_notifiers

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    command = f"tee -a {tmp_path / 'lines'}"
    with Carer() as carer:
        given = [AppriseNotifier(carer.url, 3), CommandNotifier(command, 4)]
        made = make_notifiers([carer.url], [command])
        for notifier in given + made:
            notifier.send(ALARM)
        assert carer.count("SEIZURE ALARM") == 2
        carer.code = 500
        assert "refused" in attempt(given[0], ALARM) and attempt(given[1], ALARM) is None
        with pytest.raises(IctusError, match="refused"):
            made[0].send(ALARM)
    lines = (tmp_path / "lines").read_text().splitlines()
    assert [json.loads(line)["kind"] for line in lines] == ["alarm"] * 3
    assert [notifier.name for notifier in given] == ["URL 3 (json)", "command 4 (tee)"]
    assert [notifier.key for notifier in given] == [notifier.key for notifier in made]


def test_a_notifier_of_ones_own_works_as_in_either_release():
    from ictus.monitoring.notifiers import Notifier, attempt, trial_notice

    class Pager(Notifier):
        def send(self, event):
            raise KeyError(event.kind)

    assert attempt(Pager("pager", "secret"), ALARM) == "it failed with KeyError; check it"
    sent = []
    assert Notifier("list", "secret", sent.append).attempt(trial_notice("Sam")) is None
    assert [notice.event.wearer for notice in sent] == ["Sam"]
    with pytest.raises(TypeError):
        Notifier("nothing", "secret")
