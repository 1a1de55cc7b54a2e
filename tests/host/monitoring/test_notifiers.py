import json
import shlex
import sys

import pytest

from host.monitoring.rig import bursts, eventually
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent, Monitor, send_test_notice
from ictus.monitoring.notifying import apprise_services, notifiers, programs
from ictus.monitoring.notifying.notice_text import Notice, Urgency, describe_channel
from ictus.monitoring.rules import notices

pytestmark = pytest.mark.slow


def python(code, *arguments):
    return shlex.join([sys.executable, "-c", code, *map(str, arguments)])


@pytest.fixture
def seizing():
    """A wearable in the middle of an alarm."""
    device = ScriptedWearable(bursts(45, [(25, 45)]))
    device.play_to(40)
    return device


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setattr(notices, "RETRY_PAUSES", (0.01,))


def test_a_trial_notice_arrives_and_a_failed_one_is_an_error(ictus, carer):
    assert ictus("monitor", "--test-notify", "--notify", carer.url).returncode == 0
    assert carer.count("not an alarm") == 1
    carer.code = 500
    failed = ictus("monitor", "--test-notify", "--notify", carer.url)
    assert failed.returncode == 1
    assert "FAILED" in failed.stdout
    assert carer.SECRET not in failed.stdout + failed.stderr


@pytest.mark.parametrize(
    ("urls", "commands", "message"),
    [
        ([], [], "no notifier"),
        (["nonsense://hunter2"], [], "URL number 1"),
        ([], ["TOKEN=hunter2 no-such-program"], "not a program"),
        ([], ["cat 'hunter2"], "quotes"),
        ([], [""], "not a program"),
    ],
)
def test_a_bad_notifier_is_refused_without_showing_it(urls, commands, message):
    with pytest.raises(IctusError, match=message) as refusal:
        send_test_notice(urls, commands)
    assert "hunter2" not in str(refusal.value)


def test_without_apprise_the_message_names_it(monkeypatch, carer):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(IctusError, match="pip install apprise"):
        send_test_notice([carer.url])


def test_a_command_gets_the_event_as_data_and_no_shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = notifiers.make_notifiers([], ["tee got ; $HOME"])
    assert not command.attempt(Notice(LoggedEvent(kind="alarm", detail="$(touch made)")))
    assert json.loads((tmp_path / "got").read_text())["detail"] == "$(touch made)"
    assert {path.name for path in tmp_path.iterdir()} == {"got", ";", "$HOME"}


def test_a_command_that_fails_or_hangs_says_so(monkeypatch):
    (failure,) = send_test_notice([], [python("raise SystemExit('no modem')")]).values()
    assert failure == "it exited with 1: no modem"
    monkeypatch.setattr(programs, "COMMAND_SECONDS", 0.2)
    (failure,) = send_test_notice([], ["sleep 600"]).values()
    assert "was stopped" in failure


def test_a_failing_notifier_is_shown_and_retried(db, seizing, carer, quick_retries):
    carer.code = 500
    with Monitor(seizing, db=db, notify=[carer.url]) as monitor:
        assert "refused" in eventually(lambda: monitor.snapshot().notifiers[0].failure)
        carer.code = 200
        eventually(lambda: monitor.snapshot().notifiers[0][1:] == (1, 0, None))
    assert carer.count("SEIZURE ALARM") == 1
    assert carer.SECRET.encode() not in db.read_bytes()


@pytest.mark.parametrize(
    ("code", "words"),
    [
        *((code, "the server redirects") for code in (301, 302, 303, 307, 308)),
        (401, "wants a password"),
        (403, "forbids it (403)"),
        (429, "limit on notices is used up (429)"),
    ],
)
def test_a_refusal_is_named_for_what_it_is(carer, code, words):
    carer.code = code
    failures = send_test_notice([carer.url, carer.ntfy("mum")]).values()
    assert [words in failure for failure in failures] == [True, True]
    assert not carer.beats  # No redirect was followed.


def test_hanging_notices_do_not_hold_up_an_alarm(db, carer):
    device = ScriptedWearable(bursts(45, [(25, 45)]))
    urls = [carer.ntfy(f"carer{number}") + "&rto=600" for number in range(40)]  # Beyond any pool.
    carer.awake.clear()
    with Monitor(device, db=db, notify=urls) as monitor:
        monitor.test_notifiers()
        eventually(lambda: carer.attempts == 40)
        device.play_to(40)
        eventually(lambda: carer.attempts == 80)
        carer.awake.set()
        eventually(lambda: carer.count("trial notice") == 40 <= carer.count("SEIZURE ALARM"))


def test_a_trial_reaches_the_backup_too_and_shows_each_result(db, carer, backup):
    backup.code = 403
    device = ScriptedWearable(bursts(20))
    with Monitor(device, db=db, notify=[carer.url], escalate=[backup.url]) as monitor:
        assert monitor.test_notifiers() == 2
        eventually(lambda: all(trial.finished for trial in monitor.snapshot().trial))
        first, second = monitor.snapshot().trial
    assert (first.backup, first.failure) == (False, None)
    assert second.backup and "(403)" in second.failure


@pytest.mark.parametrize("one_url", [True, False])
def test_a_recipient_that_refuses_gets_the_other_no_copies(
    db, seizing, carer, quick_retries, one_url
):
    carer.refused_topics = {"dad"}
    url = carer.ntfy("mum", "dad") if one_url else f"{carer.ntfy('dad')}, {carer.ntfy('mum')}"
    with Monitor(seizing, db=db, notify=[url]):
        eventually(lambda: carer.attempts > 10 and carer.count("reaching URL 1, recipient 1"))
    assert [notice["topic"] for notice in carer.saying("SEIZURE ALARM")] == ["mum"]


def test_a_server_that_takes_5_seconds_has_delivered(carer):
    carer.delay = 5
    assert list(send_test_notice([carer.ntfy("mum")]).values()) == [None]


def test_a_server_that_does_not_answer_in_time_may_have_delivered(carer):
    carer.awake.clear()
    (notifier,) = notifiers.make_notifiers([carer.ntfy("mum") + "&rto=0.3"], [])
    assert isinstance(notifier.attempt(Notice(LoggedEvent(kind="alarm"))), programs.NoAnswerError)


def test_ntfy_gets_an_alarm_at_its_top_priority_whatever_the_url_says(carer):
    for url in (carer.ntfy("a"), carer.ntfy("a") + "&priority=low"):
        (notifier,) = notifiers.make_notifiers([url], [])
        for kind in ("alarm", "fault", "acknowledged"):
            assert not notifier.attempt(Notice(LoggedEvent(kind=kind)))
    priorities = [notice["priority"] for notice in carer.notices]
    assert priorities == ["max", "high", None, "max", "low", "low"]


@pytest.mark.parametrize(
    ("url", "settings"),
    [
        (f"pover://{'u' * 30}@{'a' * 30}", {"priority": 2, "expire": 60}),
        ("gotify://127.0.0.1/token", {"priority": 10}),
        ("bark://127.0.0.1/device", {"level": "critical"}),
        (f"prowl://{'a' * 40}", {"priority": 2}),
        (f"psafers://{'a' * 20}", {"priority": 2}),
    ],
)
def test_other_services_are_set_to_their_top_priority(url, settings):
    (recipient,) = apprise_services.recipients_of(url)
    service = recipient.service(Urgency.TOP)  # Nothing is sent.
    assert {name: getattr(service, name) for name in settings} == settings


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("F7-T7", "left side, temple to above the ear (F7-T7)"),
        ("T4-T6", "right side, above the ear to behind the ear (T4-T6)"),
        ("Fp1-Cz", "left side, forehead to middle, top of the head (Fp1-Cz)"),
        ("O2", "right side, back of the head (O2)"),
        ("aux 1", "aux 1"),
    ],
)
def test_a_channel_is_named_by_its_place_on_the_head(label, words):
    assert describe_channel(label) == words
