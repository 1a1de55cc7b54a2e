import json
import shlex
import sys

import pytest

from host.monitoring.rig import eventually
from ictus.errors import IctusError
from ictus.monitoring import LoggedEvent, send_test_notice
from ictus.monitoring.dispatcher import Dispatcher
from ictus.monitoring.notifying import apprise_services, notifiers, programs
from ictus.monitoring.notifying import delivery as delivering
from ictus.monitoring.notifying.delivery import Delivery
from ictus.monitoring.notifying.notice_text import Notice, Urgency, describe_channel
from ictus.monitoring.storing.database import Database

pytestmark = pytest.mark.slow


def python(code, *arguments):
    return shlex.join([sys.executable, "-c", code, *map(str, arguments)])


def dispatcher_for(db, url, simulated=False):
    delivery = Delivery(notifiers.make_notifiers([url], []))
    dispatcher = Dispatcher(Database(db), delivery, "port", simulated)
    dispatcher.open()
    return dispatcher, delivery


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


def test_a_failing_notifier_is_shown_and_retried(db, carer):
    carer.code = 500
    dispatcher, delivery = dispatcher_for(db, carer.url)
    dispatcher.add(LoggedEvent(kind="alarm"), notify=True)
    assert "refused" in eventually(lambda: delivery.states()[0].failure)
    carer.code = 200
    eventually(lambda: delivery.states()[0][1:] == (1, 0, None))
    delivery.close()
    assert carer.count("SEIZURE ALARM") == 1


def test_a_hanging_notice_holds_up_neither_the_dispatcher_nor_an_alarm(db, carer):
    carer.awake.clear()
    dispatcher, delivery = dispatcher_for(db, carer.url)
    dispatcher.add(LoggedEvent(kind="fault"), notify=True)
    eventually(lambda: carer.attempts == 1)
    assert dispatcher.add(LoggedEvent(kind="alarm"), notify=True).id == 2
    eventually(lambda: carer.attempts == 2)
    carer.awake.set()
    delivery.close()
    assert (carer.count("FAULT"), carer.count("ALARM")) == (1, 1)


def test_a_notice_survives_a_restart_once_and_its_url_is_not_stored(db, carer, caplog):
    carer.code = 500
    dispatcher, delivery = dispatcher_for(db, carer.url)
    dispatcher.add(LoggedEvent(kind="alarm"), notify=True)
    delivery.close()
    carer.code = 200
    dispatcher_for(db, carer.url, simulated=True)[1].close()
    dispatcher_for(db, carer.url + "&other=1")[1].close()
    assert not carer.notices
    assert "1 undelivered notice" in caplog.text
    for _ in range(2):
        dispatcher_for(db, carer.url)[1].close()
        assert carer.count("SEIZURE ALARM") == 1
    assert carer.SECRET.encode() not in db.read_bytes()


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setattr(delivering, "RETRY_PAUSES", (0.01,) * len(delivering.RETRY_PAUSES))


def send_an_alarm(db, url):
    """Returns once it is delivered or given up."""
    dispatcher, delivery = dispatcher_for(db, url)
    dispatcher.add(LoggedEvent(kind="alarm"), notify=True)
    eventually(lambda: not any(state.waiting for state in delivery.states()))
    delivery.close()
    return delivery


@pytest.mark.parametrize("one_url", [True, False])
def test_a_recipient_that_refuses_gets_the_other_no_copies(db, carer, quick_retries, one_url):
    carer.refused_topics = {"dad"}
    url = carer.ntfy("mum", "dad") if one_url else f"{carer.ntfy('dad')}, {carer.ntfy('mum')}"
    delivery = send_an_alarm(db, url)
    assert [notice["topic"] for notice in carer.notices] == ["mum"]
    assert carer.attempts == 1 + 11
    assert [state.name for state in delivery.failing().values()] == ["URL 1, recipient 1 (ntfy)"]


def test_a_server_that_takes_5_seconds_gets_the_alarm_once(db, carer, quick_retries):
    carer.delay = 5
    (state,) = send_an_alarm(db, carer.ntfy("mum")).states()
    assert (len(carer.notices), state.failure) == (1, None)


def test_a_server_that_never_answers_gets_it_twice_at_most(db, carer, quick_retries):
    carer.delay = 2
    assert send_an_alarm(db, carer.ntfy("mum") + "&rto=0.3").failing()
    assert eventually(lambda: len(carer.notices) >= 2) and len(carer.notices) == 2


def test_a_cleared_fault_does_not_overtake_the_fault(db, carer, monkeypatch):
    monkeypatch.setattr(delivering, "RETRY_PAUSES", (600, 600))
    carer.code = 500
    dispatcher, delivery = dispatcher_for(db, carer.url)
    dispatcher.begin_fault("link", "silent")
    eventually(lambda: delivery.states()[0].failure)
    carer.code = 200
    dispatcher.end_fault("link", "back")
    delivery.close()
    assert [notice["title"] for notice in carer.notices] == ["Ictus: FAULT", "Ictus: fault cleared"]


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
