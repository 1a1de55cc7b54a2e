"""python -m tools.monitor_bench [HOURS]: the monitor's delays and memory with 20 pages open.

It also times a year's diary, and the alarms that come while diaries are being made.

`ictus monitor --web` runs in a process of its own, against the firmware in sim. The pages are tabs
of headless Chromium, and the notices go through Apprise to a server on loopback. It needs Linux.
"""

import json
import math
import os
import re
import statistics
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from ictus.core.samples import SAMPLE_RATE, Counts
from ictus.device import Simulator
from ictus.monitoring.storing.database import Database
from ictus.recordings.synthetic import LABELS, generated_recording
from ictus_firmware import protocol
from tools.browser import PHONE, chromium
from tools.made_up_nights import make_up_nights

PAGES = 20
_TIMED_ALARMS, _TIMED_SPEED = 10, 12
_MOST_SECONDS, _MOST_GROWTH_MB = 1.0, 4.0
_MOST_DIARY_SECONDS = 2.0
_KEEP_ASKING = """(address) => {
  const again = () => fetch(address).then((response) => response.text()).then(again, () => {});
  window.asking ??= again();
}"""
# Notes when the headline turns to SEIZURE.
_OBSERVER = """() => {
  window.shown = [];
  const headline = document.getElementById("headline");
  const note = () => headline.textContent === "SEIZURE" && shown.push(Date.now() / 1000);
  new MutationObserver(note).observe(headline, { childList: true });
}"""


class Run:
    """One monitor with its pages. The lists fill with Unix times, one for each alarm."""

    def __init__(self, board: Simulator, process: subprocess.Popen[str]) -> None:
        self.board, self.process = board, process
        self.raised: list[float] = []
        self.notified: list[float] = []

    def watch_flash(self) -> None:
        """The moment of an alarm is when the wearable logs it, seen without the monitor's help."""
        seen = 0
        while self.process.poll() is None:
            time.sleep(0.005)
            with suppress(OSError, ValueError):
                files = (self.board.flash / "ictus/log").glob("[0-9]*")
                data = max(files, key=lambda file: int(file.name)).read_bytes()
                for at in range(0, len(data) - protocol.EVENT_BYTES + 1, protocol.EVENT_BYTES):
                    _, kind, detail, number, *_ = struct.unpack_from(protocol.EVENT, data, at)
                    if (kind, detail) == (protocol.EVENT_ALARM, 0) and number > seen:
                        self.raised.append(time.time())
                        seen = number

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024


@contextmanager
def running(
    eeg: Iterator[Counts], speed: float, pages: Sequence[Page], nights_from: date | None = None
) -> Iterator[Run]:
    class Carer(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if notice["title"] == "Ictus: SEIZURE ALARM":
                run.notified.append(time.time())
            self.send_response(200)
            self.end_headers()

        def log_message(self, format: str, *arguments: object) -> None:
            pass

    with (
        tempfile.TemporaryDirectory() as home,
        ThreadingHTTPServer(("127.0.0.1", 0), Carer) as server,
        open(Path(home, "stderr"), "w+") as said,
    ):
        if nights_from:
            make_up_nights(Database(Path(home, "events.db")), nights_from, 365, wearer="")
        port = Path(home, "port")  # The wearable is plugged in once the pages are open.
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [sys.executable, "-m", "ictus", "monitor", "--port", str(port), "--unattended"]
        command += ["--let-sleep"]
        command += [
            "--web",
            "--web-port",
            "0",
            "--notify",
            f"json://127.0.0.1:{server.server_port}",
        ]
        environment = os.environ | {"ICTUS_HOME": home, "no_proxy": "127.0.0.1"}
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=said, env=environment, text=True
        ) as process:
            try:
                _open(pages, process, Path(said.name))
                with Simulator(eeg=eeg, labels=LABELS[:4], speed=speed, hold=True) as board:
                    run = Run(board, process)
                    threading.Thread(target=run.watch_flash, daemon=True).start()
                    port.symlink_to(board.port)
                    yield run
            finally:
                process.terminate()
        server.shutdown()


def _open(pages: Sequence[Page], process: subprocess.Popen[str], stderr: Path) -> None:
    while not (links := re.findall(r"http://\S+", stderr.read_text())):
        if process.poll() is not None:
            raise SystemExit(stderr.read_text())
        time.sleep(0.1)
    for page in pages:
        page.goto(links[0])
        page.evaluate(_OBSERVER)


def seizures_every(seconds: int, count: int) -> Iterator[Counts]:
    """Generated EEG with seizures at even intervals.

    Each interval ends with a 20 s seizure and 25 s of calm.
    """
    clip = np.concatenate(list(generated_recording(90, [(45, 65)]).counts()))
    calm = clip[: 45 * SAMPLE_RATE]
    shape = (seconds * SAMPLE_RATE - len(clip), clip.shape[1])
    filler = np.resize(np.concatenate([calm, calm[::-1]]), shape)[::-1]
    for _ in range(count):
        yield from (filler, clip)


def attend(run: Run, page: Page) -> Iterator[None]:
    """Acknowledges each alarm on a page after a second, and yields once it has."""
    answered = 0
    while not run.board.finished or answered < len(run.raised):
        if answered < len(run.raised):
            answered = len(run.raised)
            page.wait_for_timeout(1200)
            page.evaluate("document.getElementById('acknowledge').click()")
            yield
        page.wait_for_timeout(200)


def delays(pages: Sequence[Page]) -> bool:
    with running(seizures_every(90, _TIMED_ALARMS), _TIMED_SPEED, pages) as run:
        list(attend(run, pages[0]))
        shown = [page.evaluate("shown") for page in pages]
    print(f"{len(run.raised)} alarms at {_TIMED_SPEED} times real time, {len(pages)} pages open")
    met = len(run.raised) >= _TIMED_ALARMS
    for name, series in (("page", shown), ("notice", [run.notified])):
        # The flash is looked at every 5 ms, so its time can be the later one.
        seconds = [
            min((t - raised for t in times if t > raised - 0.1), default=math.inf)
            for raised in run.raised
            for times in series
        ]
        print(
            f"alarm to {name}: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s"
        )
        met &= max(seconds) < _MOST_SECONDS
    return met


def memory(pages: Sequence[Page], hours: int) -> bool:
    for page in pages:
        # The traces are then out of view. They still come, but drawing them would slow the day.
        page.set_viewport_size({"width": PHONE["width"], "height": 300})
    with running(seizures_every(3600, hours), math.inf, pages) as run:
        began, sizes = time.monotonic(), []
        for _ in attend(run, pages[0]):
            sizes.append(run.megabytes())
            print(f"alarm {len(run.raised):2}: {sizes[-1]:.1f} MB resident", flush=True)
        live = sum(page.inner_text("#clock") != "" for page in pages)
        took = time.monotonic() - began
    growth = max(sizes) - sizes[0]
    print(
        f"{hours} h in {took:.0f} s: {len(run.notified)} alarms notified, {live} pages still live"
    )
    print(f"memory grew by {growth:.1f} MB after the first hour")
    return growth < _MOST_GROWTH_MB and live == len(pages) and len(run.notified) >= hours


def diary(page: Page) -> bool:
    """A year of made-up nights, opened on the page over and over while alarms come."""
    first = date.today() - timedelta(days=366)
    with running(seizures_every(90, _TIMED_ALARMS), _TIMED_SPEED, [page], first) as run:
        page.wait_for_function("document.getElementById('since').value")
        page.evaluate("(day) => { document.getElementById('since').value = day; }", str(first))
        seconds = []
        for _ in attend(run, page):
            frame, began = page.frames[1], time.monotonic()
            with frame.expect_navigation():
                page.evaluate("document.getElementById('show-diary').click()")
            nights = frame.locator(".night").count()
            seconds.append(time.monotonic() - began)
            # From now on one is always being made, so each later alarm meets one.
            page.evaluate(_KEEP_ASKING, f"diary.csv?since={first}&until={date.today()}")
    late = [min(t - raised for t in run.notified if t > raised - 0.1) for raised in run.raised]
    print(f"a diary of {nights - 1} nights opens in {seconds[0]:.2f} s")
    print(
        f"while others are being made: in {max(seconds):.2f} s; alarm to notice {max(late):.2f} s"
    )
    return seconds[0] < _MOST_DIARY_SECONDS and max(late) < _MOST_SECONDS and nights > 365


def main(hours: int) -> int:
    with chromium() as browser:
        context = browser.new_context(viewport=PHONE)
        pages = [context.new_page() for _ in range(PAGES)]
        met = [delays(pages), not hours or memory(pages, hours)]
        for page in pages[1:]:
            page.close()
        met.append(diary(pages[0]))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 24))
