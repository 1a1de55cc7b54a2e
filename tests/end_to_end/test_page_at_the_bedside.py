"""The monitor's page as a woken carer meets it, on a small, old phone in real Chromium."""

import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from tools.browser import DESKTOP, SMALL_PHONE, chromium

from host.monitoring.rig import bursts, eventually
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.core.states import State
from ictus.device import Fault
from ictus.monitoring import LoggedEvent, Monitor
from ictus.monitoring.snapshot import NotifierState, TrialResult
from ictus.monitoring.web.server import WebPage
from support.monitor_page import StagedMonitor, in_view, new_tab, open_with_sound, pitch

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]

# Takes away what the page might reach for, and Safari lacks on iOS 15.
AS_ON_AN_OLD_PHONE = """
delete AbortSignal.timeout;
for (const name of ["wakeLock", "userActivation", "vibrate"]) delete Navigator.prototype[name];
"""
ON_ITS_SIDE = {"width": 667, "height": 331}
RINGING = {"state": State.ALARM, "sound": State.ALARM, "seizure_seconds": 12.0}
ANSWERED = RINGING | {"sound": State.OK}
SILENT = {"status": None, "silent_seconds": 30.0, "monitor_faults": ("the device is silent",)}
LONG = {"emergency": True, "seizure_seconds": 312.0}
ENDED = {"seizure_seconds": None}
UNRESOLVED = RINGING | ENDED | {"unresolved": True}
MANY_FAULTS = {"monitor_faults": tuple(f"electrode {number} is flat" for number in range(16))}
NOTIFIER = {"notifiers": (NotifierState("URL 1 (ntfys)", 0, 0, None),)}


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    with new_tab(browser, SMALL_PHONE) as opened:
        opened.add_init_script(AS_ON_AN_OLD_PHONE)
        yield opened


@pytest.fixture
def device():
    scripted = ScriptedWearable(bursts(60, [(35, 60)]))
    scripted.play_to(30)
    return scripted


@pytest.fixture
def monitor(device):
    with Monitor(device, wearer="Sam") as running:
        eventually(lambda: running.snapshot().state == State.OK)
        yield running


@pytest.fixture
def staged(monitor):
    return StagedMonitor(monitor)


@pytest.fixture
def link(staged):
    with WebPage(staged, port=0) as served:
        yield served.links[0]


class Finger:
    """Taps at times of the test's choosing, so that the machine's load cannot change a gap."""

    def __init__(self, page):
        self._page, self._input = page, page.context.new_cdp_session(page)
        self._time, self._place = time.time(), {}

    def tap(self, selector, after=5.0):
        target = self._page.locator(selector)
        target.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
        box = target.bounding_box()
        self._place = {"x": box["x"] + box["width"] / 4, "y": box["y"] + box["height"] / 2}
        self.tap_again(after)

    def tap_again(self, after=0.3):
        """Tap the same place on the screen, whatever is there now."""
        self._time += after
        press = self._place | {"button": "left", "clickCount": 1, "timestamp": self._time}
        for kind in ("mousePressed", "mouseReleased"):
            self._input.send("Input.dispatchMouseEvent", press | {"type": kind})

    def is_over(self, selector):
        covers = "(element, { x, y }) => element.contains(document.elementFromPoint(x, y))"
        return self._page.locator(selector).evaluate(covers, self._place)


def posts_of(page):
    """Give a function that lists the last word of each POST that the page has begun from now on."""
    page.evaluate(
        """() => {
            const real = fetch;
            window.posts = [];
            window.fetch = (path, options) => {
                if (options.method === "POST") posts.push(path.split("/").pop());
                return real(path, options);
            };
        }"""
    )
    return lambda: page.evaluate("posts")


@pytest.mark.parametrize("size", [SMALL_PHONE, ON_ITS_SIDE, DESKTOP], ids=["phone", "side", "desk"])
def test_acknowledge_has_one_place_and_is_always_in_view(page, staged, link, size):
    page.set_viewport_size(size)
    page.goto(link)
    places = []

    def note_place_once(selector, text):
        expect(page.locator(selector)).to_contain_text(text)
        assert in_view(page, "#acknowledge")
        places.append(page.locator("#acknowledge").bounding_box())

    note_place_once("#headline", "OK")
    staged.show(**RINGING | LONG | MANY_FAULTS)
    note_place_once("#faults", "Electrode 15")
    page.click("#allow-sound")
    expect(page.locator("#allow-sound")).to_be_hidden()
    note_place_once("#headline", "EMERGENCY")
    page.press("#mark", "Enter")
    note_place_once("#reply", "marked")
    page.evaluate("scrollTo(0, document.body.scrollHeight)")
    note_place_once("#headline", "EMERGENCY")
    assert places == places[:1] * 5


def test_an_old_phone_acknowledges_a_real_alarm_once_with_a_double_tap(page, device, monitor):
    with WebPage(monitor, port=0) as served:
        page.goto(served.links[0])
        device.play_to(50)
        expect(page.locator("#acknowledge")).to_be_enabled()
        expect(page.locator("#allow-sound")).to_be_visible()
        finger, posts = Finger(page), posts_of(page)
        finger.tap("#acknowledge")
        expect(page.locator("#allow-sound")).to_be_hidden()
        finger.tap_again()
        assert (finger.is_over("#acknowledge"), posts()) == (True, ["acknowledge"])
        expect(page.locator("#situation")).to_contain_text("Acknowledged")
        expect(page.locator("#events .title")).to_have_text(["Alarm acknowledged", "Seizure alarm"])

        finger.tap(".urgent .true")
        expect(page.locator(".urgent .true")).to_have_attribute("aria-pressed", "true")
        finger.tap_again()
        assert posts() == ["acknowledge", "review"]


def test_a_double_tap_counts_once_on_every_button_and_a_later_tap_counts(page, staged, link):
    staged.show(**RINGING | NOTIFIER)
    open_with_sound(page, link)
    expect(page.locator("#acknowledge")).to_be_enabled()
    finger, posts = Finger(page), posts_of(page)
    for button in ("#mute", "#mark", "#test-notice", "#acknowledge"):
        finger.tap(button)
        finger.tap_again()
    assert posts() == ["mute", "mark", "test", "acknowledge"]
    finger.tap_again(after=1.0)
    finger.tap("#mark", after=0.3)  # Another button in another place is no double tap.
    assert posts()[4:] == ["acknowledge", "mark"]


def test_a_double_tap_does_not_press_a_button_that_moved_under_the_finger(page, staged, link):
    page.set_viewport_size(DESKTOP)
    page.goto(link)
    expect(page.locator("#no-notices")).to_be_visible()
    finger, posts = Finger(page), posts_of(page)
    finger.tap("#no-notices")  # Any tap allows sound, so the sign goes and the page moves up.
    expect(page.locator("#allow-sound")).to_be_hidden()
    finger.tap_again()
    assert (finger.is_over("#mute"), posts()) == (True, [])


def test_the_panel_says_how_each_alarm_stands_without_scrolling(page, staged, link):
    page.goto(link)  # With sound off, so that its sign takes up room too.
    plan, unheard = "call an ambulance", "The wearable is not heard"
    for changes, headline, instruction, situation in [
        (RINGING, "SEIZURE", "Go to Sam now", "Nobody has answered. It is still going on."),
        (RINGING | ENDED, "SEIZURE", "Go to Sam now", "Nobody has answered. It has ended."),
        (RINGING | SILENT, "SEIZURE", "Go to Sam now", f"Nobody has answered. {unheard}"),
        (ANSWERED | SILENT, "SEIZURE", "Stay with Sam", f"Acknowledged. {unheard}"),
        (RINGING | LONG, "EMERGENCY", plan, "Nobody has answered. It is still going on."),
        (ANSWERED | LONG, "EMERGENCY", plan, "Acknowledged. It is still going on."),
        (RINGING | LONG | ENDED, "EMERGENCY", plan, "Nobody has answered. It has ended."),
        (ANSWERED | LONG | SILENT, "EMERGENCY", plan, f"Acknowledged. {unheard}"),
        (UNRESOLVED | SILENT, "CHECK NOW", "Go to Sam now", f"may be going on. {unheard}"),
        (UNRESOLVED | {"emergency": True}, "CHECK NOW", plan, "It passed 5 minutes"),
    ]:
        staged.show(**changes)
        expect(page.locator("#situation")).to_contain_text(situation)
        expect(page.locator("#headline")).to_have_text(headline)
        expect(page.locator("#instruction")).to_contain_text(instruction)
        expect(page.locator("#elapsed")).to_be_visible(visible=bool(changes["seizure_seconds"]))
        assert in_view(page, "#headline") and in_view(page, "#situation"), changes


def test_a_worse_fault_sounds_through_a_mute_and_a_late_mute_is_refused(page, staged, link):
    fault = {"state": State.FAULT, "sound": State.FAULT}
    staged.show(**fault | {"sound": State.OK, "mute_seconds": 200})
    open_with_sound(page, link)
    expect(page.locator("#mute")).to_have_text("Unmute (3:20)")
    staged.show(**fault | SILENT)
    expect(page.locator("#headline")).to_have_text("NOT WATCHING")
    expect(page.locator("#mute")).to_have_text("Mute faults for 5 min")
    eventually(lambda: pitch(page))

    def worsen_on_the_way(route):
        staged.show(**fault | SILENT)
        route.continue_()

    staged.show(**fault)
    expect(page.locator("#headline")).to_have_text("FAULT")
    page.route("**/mute", worsen_on_the_way)
    page.click("#mute")
    expect(page.locator("#reply")).to_contain_text("Not muted")
    assert staged.pressed == []


def test_a_trial_shows_a_result_for_each_contact_and_no_contact_is_a_sign(page, staged, link):
    page.goto(link)
    expect(page.locator("#no-notices")).to_be_visible()
    assert in_view(page, "#no-notices") and not page.is_visible("#test-notice")
    trial = (
        TrialResult("URL 1 (ntfys)", False, True, None),
        TrialResult("command 1 (<b>pager</b>)", False, False, None),
        TrialResult("backup URL 1 (ntfys)", True, True, "it was refused; run `ictus monitor`"),
    )
    staged.show(**NOTIFIER, trial=trial)
    expect(page.locator("#no-notices")).to_be_hidden()
    assert page.locator("#trial li").count() == 0  # That trial may be last night's.
    page.click("#test-notice")
    expect(page.locator("#trial li")).to_have_text(
        [
            "Contact 1 (ntfys): sentCheck that their phone rang.",
            "Program 1 (<b>pager</b>): sending…",
            "Backup contact 1 (ntfys): NOT SENTIt was refused. Tell whoever set Ictus up.",
        ]
    )
    eventually(lambda: in_view(page, "#trial"))
    assert staged.pressed == ["trial"]


def test_no_command_reaches_the_carer_from_any_part_of_the_page(page, staged, link):
    def naming(part):
        return f"the {part} is broken; run `ictus flash`, or check --port"

    status = replace(staged.snapshot().status, faults=Fault.FLAT)
    staged.show(
        status=status,
        monitor_faults=(naming("fault"),),
        advice=(naming("advice"),),
        notifiers=(NotifierState("URL 1 (ntfys)", 0, 1, naming("notifier")),),
        recent=(LoggedEvent(kind="fault", detail=naming("event")),),
    )
    page.goto(link)
    for part in ("fault", "advice", "notifier", "event"):
        expect(page.locator("body")).to_contain_text(f"{part} is broken. Tell whoever set Ictus up")
    assert not [word for word in ("`", "--", "ictus flash") if word in page.inner_text("body")]


def tap_on_a_notice(page, address):
    """Follow a link from another site, with which a browser sends the fewest cookies."""
    notice = f'<a href="{address}">notice</a>'
    page.route(
        "http://localhost/", lambda route: route.fulfill(content_type="text/html", body=notice)
    )
    page.goto("http://localhost/")
    with page.expect_navigation() as opening:
        page.click("a")
    return opening.value.status


def test_the_bare_address_opens_the_page_only_where_the_full_link_was_opened(
    browser, page, monitor
):
    with WebPage(monitor, port=0) as served:
        link = served.links[0]
        bare, token, _ = link.rsplit("/", 2)
        page.goto(link)
    # Only the stored cookie is carried over, as when the phone and the monitor have restarted.
    (cookie,) = page.context.cookies()
    assert cookie["expires"] > time.time() + 365 * 24 * 3600
    assert page.context.cookies("http://127.0.0.1:1/topic") == []  # Another server gets none.
    port = int(bare.rpartition(":")[2])
    with new_tab(browser, SMALL_PHONE) as phone:
        with WebPage(monitor, port=port):
            assert tap_on_a_notice(phone, bare) == 403
            assert token not in phone.url + phone.content()
            phone.context.add_cookies([cookie])
            assert (tap_on_a_notice(phone, bare), phone.url) == (200, link)
            expect(phone.locator("#headline")).to_have_text("OK")
        with WebPage(monitor, port=port, new_link=True):
            assert tap_on_a_notice(phone, bare) == 403


def test_a_refused_link_is_dark_and_legible_and_says_what_to_do(browser, link):
    looks = """() => {
        const { backgroundColor, fontSize } = getComputedStyle(document.body);
        const brightest = Math.max(...backgroundColor.match(/\\d+/g).map(Number));
        return [backgroundColor.startsWith("rgb(") && brightest < 40, parseFloat(fontSize) >= 17];
    }"""
    with browser.new_context(viewport=SMALL_PHONE, is_mobile=True) as phone:
        page = phone.new_page()
        for wrong in (link.rsplit("/", 2)[0], f"{link[:-4]}xyz/", f"{link})."):
            assert not page.goto(wrong).ok
            assert (page.evaluate(looks), page.evaluate("innerWidth")) == ([True, True], 375)
            assert "go to the wearer now" in page.inner_text("body")
            assert in_view(page, "p:has-text('scan the QR code')")
