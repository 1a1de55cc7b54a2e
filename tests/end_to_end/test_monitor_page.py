"""The monitor's page and the reports in real, headless Chromium."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from datetime import datetime
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect
from tools.browser import DESKTOP, PHONE, chromium

from host.monitoring.rig import board_playing, bursts, eventually, kinds, power_model
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.monitoring import Monitor, read_events
from ictus.monitoring.web.server import WebPage
from ictus.recordings import find_recordings, open_recording
from ictus.report import write_diary, write_report
from support.datasets import write_edf
from support.monitor_page import in_view, new_tab, open_with_sound, pitch

pytestmark = [pytest.mark.emulator, pytest.mark.xdist_group("browser"), pytest.mark.slow]

MARKUP = '<img src=x onerror="document.title=1"><b>left arm</b> &amp;'
SOUNDS_WITH_ITS_SCRIPT_HELD = """() => {
  const until = ear.context.currentTime + 8;
  while (ear.context.currentTime < until) if (pitch()) return true;
  return false;
}"""
# In seconds: the time for which a frame is trusted, and then the whole pause of the sound's loop.
LONGEST_WAIT_FOR_A_FAULTS_SOUND = """async () => {
  const [seconds, pitchAt] = (await import("./sound.js")).PATTERNS.fault;
  let [pause, longest] = [0, 0];
  for (let t = 0; t < 2 * seconds; t += 0.01) {
    pause = pitchAt(t % seconds) ? 0 : pause + 0.01;
    longest = Math.max(longest, pause);
  }
  return (await import("./page.js")).LOST_MS / 1000 + longest;
}"""
INKED = """(canvas) => canvas.width && canvas.getContext("2d")
    .getImageData(0, 0, canvas.width, canvas.height).data.filter(Boolean).length"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(params=[PHONE, DESKTOP], ids=["phone", "desktop"])
def page(browser, request):
    with new_tab(browser, request.param) as opened:
        yield opened


def stays_silent(page):
    return not any(pitch(page) or time.sleep(0.1) for _ in range(8))


def fits(page):
    """Nothing is cut off at the side, and the alarm's button is in reach without scrolling."""
    narrow = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return narrow and in_view(page, "#acknowledge")


def test_an_alarm_sounds_is_acknowledged_and_is_reviewed(page, tmp_path):
    folder, asked = tmp_path / "nights", []
    page.on("request", lambda request: asked.append(request.url))
    with (
        board_playing(bursts(110, [(70, 110)], [(0, 105, 110)]), speed=15) as board,
        Monitor(board.port, record=folder, wearer=MARKUP) as monitor,
        WebPage(monitor, port=0) as served,
    ):
        open_with_sound(page, served.links[0])
        expect(page.locator("#headline")).to_have_text("SEIZURE")
        expect(page.locator("#wearer")).to_have_text(MARKUP)
        eventually(lambda: pitch(page) > 1000)
        expect(page.locator("#elapsed")).to_contain_text("0:3")
        assert fits(page)
        page.click("#acknowledge")
        expect(page.locator("#situation")).to_have_text("Acknowledged. It is still going on.")
        expect(page.locator("#faults")).to_contain_text("flat. Check these electrodes: left side")
        expect(page.locator(".quality")).to_have_text(["flat", "good", "good", "good"])
        page.click("#mute")
        expect(page.locator("#mute")).to_contain_text("Unmute")
        eventually(lambda: stays_silent(page))
        page.click("#mark")
        eventually(lambda: kinds(None)[-2:] == ["muted", "mark"])

        card = page.locator("#events > li", has_text="Seizure alarm")
        card.scroll_into_view_if_needed()
        eventually(lambda: card.locator("canvas").evaluate(INKED) > 10_000)
        # A click could land where the last one did, and count as a double tap.
        card.get_by_role("button", name="Not a seizure").press("Enter")
        expect(card.locator(".false")).to_have_attribute("aria-pressed", "true")
        assert "\tfalse_alarm\t" in next(folder.glob("*.tsv")).read_text()
        card.locator("summary").click(position={"x": 5, "y": 15})
        card.get_by_label("Note").fill(MARKUP)
        card.get_by_role("button", name="A seizure", exact=True).press("Enter")
        expect(card.locator(".saved-note")).to_have_text(MARKUP)
        assert page.locator("img, b").count() == 0
    (alarm,) = read_events(kind="alarm")
    assert (alarm.verdict, alarm.note, len(find_recordings(folder)[0].seizures)) == (
        True,
        MARKUP,
        1,
    )
    assert all(url.startswith(served.links[0]) for url in asked)


@contextmanager
def monitor_process(port, *options):
    command = [sys.executable, "-m", "ictus", "monitor", "--port", port, "--let-sleep", "--web"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, *options], text=True, **pipes) as process:
        try:
            yield process, next(line for line in process.stderr if "http://" in line).split()[-1]
        finally:
            process.kill()


def test_a_page_that_loses_the_monitor_sounds_a_fault_and_never_shows_ok(page):
    headline = page.locator("#headline")
    with board_playing(bursts(1200), speed=6) as board:
        with monitor_process(board.port, "--web-port", "0") as (process, link):
            open_with_sound(page, link)
            expect(headline).to_have_text("OK")
            page.locator("#channels").scroll_into_view_if_needed()
            eventually(lambda: page.locator("#channels canvas").first.evaluate(INKED) > 2000)
            process.send_signal(signal.SIGSTOP)  # Its sockets stay open, as when the Wi-Fi drops.
            assert page.evaluate(SOUNDS_WITH_ITS_SCRIPT_HELD)
            assert page.evaluate(LONGEST_WAIT_FOR_A_FAULTS_SOUND) < 4.5
            expect(headline).to_have_text("NOT WATCHING")
            expect(page.locator(".quality")).to_have_count(0)
            page.click("#mute")
            eventually(lambda: stays_silent(page))
            process.send_signal(signal.SIGCONT)
            expect(headline).to_have_text("OK")
        expect(headline).to_have_text("NOT WATCHING")
        eventually(lambda: pitch(page))
        if page.viewport_size == PHONE:
            port = link.split(":")[2].split("/")[0]
            with monitor_process(board.port, "--web-port", port):
                expect(headline).to_have_text("OK")
            with monitor_process(board.port, "--web-port", port, "--new-link"):
                expect(page.locator("#faults")).to_contain_text("no longer opens the monitor")


def test_a_sign_stands_until_sound_is_allowed_and_an_emergency_has_its_own(page):
    device = ScriptedWearable(bursts(350, [(35, 350)]))
    device.play_to(30)
    with Monitor(device) as monitor, WebPage(monitor, port=0) as served:
        page.goto(served.links[0])
        expect(page.locator("#headline")).to_have_text("OK")
        page.get_by_role("button", name="SOUND IS OFF").click()
        expect(page.locator("#allow-sound")).to_be_hidden()
        eventually(lambda: stays_silent(page))
        eventually(lambda: page.click("#test-sound") or pitch(page))
        device.play_to(349)
        expect(page.locator("#headline")).to_have_text("EMERGENCY")
        expect(page.locator("#elapsed")).to_contain_text("5:")
        eventually(lambda: pitch(page) > 1600)
        assert fits(page)
    expect(page.locator("#instruction")).to_contain_text("A seizure alarm was on")
    eventually(lambda: pitch(page) > 1600)


class OtherSite(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *arguments):
        pass


def test_a_wrong_token_and_another_sites_page_get_nothing(page):
    device = ScriptedWearable(bursts(50, [(25, 50)]))
    device.play_to(49)
    with (
        Monitor(device) as monitor,
        WebPage(monitor, port=0) as served,
        ThreadingHTTPServer(("127.0.0.1", 0), OtherSite) as other,
    ):
        threading.Thread(target=other.serve_forever, args=[0.02], daemon=True).start()
        eventually(lambda: monitor.snapshot().calls)
        assert page.goto(f"{served.links[0][:-4]}xyz/").status == 403
        expect(page.locator("body")).to_contain_text("This link does not open the Ictus monitor")
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        outcome = page.evaluate(
            """async (link) => {
                const post = { method: "POST", mode: "no-cors", body: '{"calls": 1}' };
                await fetch(`${link}acknowledge`, post).catch(() => null);
                const socket = new WebSocket(`${link.replace("http", "ws")}live`);
                return new Promise((end) => (socket.onopen = socket.onerror = (e) => end(e.type)));
            }""",
            served.links[0],
        )
        other.shutdown()
    assert (outcome, kinds(None)) == ("error", ["alarm"])


def test_both_reports_fit_the_screen_and_their_pictures_can_be_read(page, tmp_path):
    signals, _ = bursts(90, [(40, 60)]).signals()
    path = tmp_path / f"nights/{'long_name' * 8}_eeg.edf"
    write_edf(path, signals, [(40, 60)], start=datetime(2026, 3, 2, 22))
    write_diary(path.parent, tmp_path / "diary.html", power_model())
    write_report(open_recording(path), tmp_path / "report.html", power_model())
    for name in ("diary.html", "report.html"):
        page.goto((tmp_path / name).as_uri())
        overflow = """[...document.querySelectorAll("body *")].filter((element) =>
            element.getBoundingClientRect().right > innerWidth).map((element) => element.tagName)"""
        assert page.evaluate(overflow) == []
    shrunk = page.locator("img").first.evaluate("(image) => image.naturalWidth / image.width")
    assert shrunk < 2.5  # The wide timeline on a phone would be 3.8.
