"""Keeping the diary from a phone, in a real browser."""

import re
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import pytest
from playwright.sync_api import expect
from tools.browser import SMALL_PHONE, chromium
from tools.made_up_nights import make_up_nights

from host.monitoring.rig import bursts, eventually
from ictus.errors import DeviceError
from ictus.monitoring import LoggedEvent, Monitor, read_diary, read_events
from ictus.monitoring.storing import event_table
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.recorded_files import RecordedFile, save_file
from ictus.monitoring.web.server import WebPage
from ictus.recordings import open_recording
from support.datasets import write_edf
from support.monitor_page import in_view, new_tab

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]

NOTE = "👩‍👩‍👧 می‌خواهم <b>10\u00a0mg</b>\n" + "and then " * 90 + "the rescue dose"
YESTERDAY = datetime.combine(date.today() - timedelta(days=1), datetime.min.time())


def stored(kind, moment, **fields):
    event = LoggedEvent(kind=kind, time=moment.astimezone(UTC), **{"wearer": "Sam"} | fields)
    with Database(None).writing() as connection:
        return event_table.insert(connection, event).id


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def link():
    """The page of a monitor whose wearable is out of reach."""
    with (
        suppress(DeviceError),  # A monitor that never had its wearable ends by saying so.
        Monitor("/dev/absent", wearer="Sam", unattended=True) as monitor,
        WebPage(monitor, port=0) as served,
    ):
        yield served.links[0]


@pytest.fixture
def phone(browser, link):
    with new_tab(browser, SMALL_PHONE) as page:
        yield page


def tap(within, name):
    """A key, since a tap where the last one landed would count as a double tap."""
    within.get_by_role("button", name=name, exact=True).press("Enter")


def opened(page, link, title):
    page.goto(link)
    card = page.locator("#events > li", has_text=title)
    card.locator("summary").click()
    return card


def tap_again(within, name):
    time.sleep(0.85)  # The page takes a second press within 0.8 s for a double tap.
    tap(within, name)


def test_a_mark_made_out_of_reach_and_confirmed_is_in_the_diary_with_no_invented_times(phone, link):
    phone.goto(link)
    phone.click("#mark")
    card = phone.locator("#events > li", has_text="Moment marked")
    tap(card, "A seizure")
    expect(card.locator(".status")).to_have_text("Saved: a seizure.")
    expect(card.locator(".times")).to_contain_text("(estimated). Length: unknown.")
    tap(phone, "Diary")
    expect(phone.frame_locator("#diary-page").locator(".tiles")).to_contain_text(
        "1 seizure, 1 with no"
    )
    (mark,) = read_events(kind="mark")
    assert (mark.verdict, mark.seizure_before, mark.seizure_length) == (True, None, None)


def test_times_outlast_a_reload_and_a_verdict_and_an_emptied_one_is_cleared(phone, link):
    stored("mark", YESTERDAY + timedelta(hours=3))
    card = opened(phone, link, "Moment marked")
    card.locator(".onset").fill(f"{YESTERDAY:%Y-%m-%d}T02:58")
    card.locator(".minutes").fill("1.5")
    expect(card.locator(".preview")).to_contain_text(
        "02:58:00, lasted 1 min 30 s, and ended at 02:59:30"
    )
    tap(card, "Save")
    expect(card.locator(".status")).to_have_text("Saved: when it began, its length.")
    card = opened(phone, link, "Moment marked")
    tap(card, "A seizure")
    expect(card.locator(".times")).to_contain_text("02:58:00. Length: 1 min 30 s.")
    for name in ".minutes", ".seconds":
        card.locator(name).fill("")
    tap(card, "Save")
    expect(card.locator(".times")).to_contain_text("02:58:00. Length: unknown.")
    tap(card, "Undo")
    expect(card.locator(".times")).to_contain_text("Length: 1 min 30 s.")
    assert read_events(kind="mark")[0].seizure_before == 120


def test_a_second_phone_erases_nothing(browser, phone, link):
    stored("alarm", YESTERDAY)
    with new_tab(browser, SMALL_PHONE) as other:
        first, second = (opened(page, link, "Seizure alarm") for page in (phone, other))
        first.locator("textarea").fill(NOTE)
        tap(first, "Save")
        expect(first.locator(".status")).to_have_text("Saved: the note.")
        tap(second, "A seizure")
        expect(second.locator(".status")).to_have_text("Saved: a seizure.")
        assert read_events(kind="alarm")[0].note == NOTE
        second.locator("textarea").fill("mine")
        first.locator("textarea").fill("newer")
        tap_again(first, "Save")
        eventually(lambda: read_events(kind="alarm")[0].note == "newer")
        tap(second, "Save")
        expect(second.locator(".status")).to_contain_text("Someone else has just changed this")
        expect(second.locator(".saved-note")).to_have_text("newer")
        expect(second.locator("textarea")).to_have_value("mine")


def test_a_seizure_and_a_note_are_added_for_a_past_day_exported_and_taken_back(phone, link):
    phone.goto(link)
    tap(phone, "Add a seizure")
    form = phone.locator("#new-entry")
    form.locator(".onset").fill(f"{YESTERDAY + timedelta(days=2):%Y-%m-%d}T03:10")
    tap(form, "Add to the diary")
    expect(phone.locator("#new-problem")).to_contain_text("is in the future; check the day")
    form.locator(".onset").fill(f"{YESTERDAY - timedelta(days=8):%Y-%m-%d}T03:10")
    for name, value in (".minutes", "2"), (".seizure_type", "Focal"), ("textarea", NOTE):
        form.locator(name).fill(value)
    expect(form.locator(".preview")).to_contain_text(
        "03:10:00, lasted 2 min, and ended at 03:12:00"
    )
    tap_again(form, "Add to the diary")
    card = phone.locator("#events > li", has_text="Added by hand")
    expect(card.locator(".status")).to_have_text("Added to the diary.")
    tap(phone, "Add a note")
    form.locator("textarea").fill("=Evening dose")
    tap_again(form, "Add to the diary")
    expect(phone.locator("#events .status").first).to_have_text("Added to the diary.")
    tap(phone, "Diary")
    diary = phone.frame_locator("#diary-page")
    expect(diary.locator(".own")).to_have_count(2)
    assert diary.locator(".own").first.inner_text() == NOTE and not diary.locator(".own b").count()
    assert phone.evaluate("document.documentElement.scrollWidth") <= SMALL_PHONE["width"]
    assert in_view(phone, "#acknowledge")
    with phone.expect_download() as download:
        phone.click("#export")
    exported = download.value.path().read_text("utf-8-sig")
    assert NOTE in exported and "'=Evening dose" in exported and "Focal" in exported
    tap(card, "Undo")
    expect(diary.locator(".tiles")).to_contain_text("0 seizures")
    assert [item.notes for item in read_diary().items] == [("=Evening dose",)]


def test_every_unreviewed_alarm_can_be_reached_also_under_an_earlier_name(phone, link):
    stored("boot", YESTERDAY, log="ab12")
    for days in range(25):
        stored("alarm", YESTERDAY - timedelta(days=days), log="ab12", wearer="Samuel")
    stored("alarm", YESTERDAY, log="cd34", wearer="Kim")
    phone.goto(link)
    tap(phone, "To review (25)")
    tap(phone, "Show older")
    cards = phone.locator("#events > li")
    expect(cards).to_have_count(25)
    tap(cards.last, "Not a seizure")
    expect(phone.locator("#show-unreviewed")).to_have_text("To review (24)")
    expect(cards.last.locator(".undo")).to_be_visible()
    kims = read_events(kind="alarm")[-1].id
    assert phone.request.post(f"{link}events/{kims}/review", data={"verdict": True}).status == 400


def test_a_seizure_that_is_dated_back_shows_and_marks_its_own_eeg(phone, link, tmp_path):
    path = write_edf(tmp_path / "wearer-1_eeg.edf", bursts(120, [(60, 80)]).signals()[0], None)
    with Database(None).writing() as connection:
        save_file(connection, RecordedFile(path, "ab12", 1, 0, 1, 120, YESTERDAY.timestamp()))
    stored("mark", YESTERDAY + timedelta(hours=7), log="ab12", boot=2, uptime=5)
    card = opened(phone, link, "Moment marked")
    expect(card.locator(".caption")).to_contain_text("No EEG")
    card.locator(".onset").fill(f"{YESTERDAY:%Y-%m-%d}T00:01")
    card.locator(".seconds").fill("20")
    tap(card, "A seizure")
    expect(card.locator(".caption")).to_contain_text("The red line is when it began")
    assert open_recording(path).seizures == ((60, 80),)


def test_a_month_prints_on_two_or_three_sheets_with_the_summary_first(phone, link):
    make_up_nights(Database(None), date(2026, 3, 1), 31)
    phone.goto(f"{link}diary.html?since=2026-03-01&until=2026-03-31")
    assert len(re.findall(rb"/Type\s*/Page\b", phone.pdf(format="A4"))) in (2, 3)
    assert (
        phone.locator(".night").count() == 32
        and phone.locator(".diary > :first-child .tiles").count()
    )
