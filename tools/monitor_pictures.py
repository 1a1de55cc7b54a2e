"""python -m tools.monitor_pictures: remakes the manual's pictures of the monitor and the reports.

They show the shipped model on generated EEG. The diary's nights and verdicts are made up.
"""

import base64
import io
import logging
import os
import tempfile
from datetime import date, datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, ViewportSize, expect
from rich.console import Console
from rich.terminal_theme import MONOKAI

from ictus.cli.views.monitor_view import Extras, render
from ictus.core.samples import SAMPLE_RATE, to_counts
from ictus.monitoring import Monitor
from ictus.monitoring.storing.database import Database
from ictus.monitoring.web.server import WebPage
from ictus.recordings import EdfRecorder, open_recording
from ictus.recordings.synthetic import LABELS, generated_microvolts, generated_recording
from ictus.report import write_diary, write_report
from tools.browser import DESKTOP, PHONE, chromium
from tools.made_up_nights import make_up_nights

IMAGES = Path(__file__).parents[1] / "docs/images"


def live_views(browser: Browser, scratch: Path) -> None:
    phone, desktop = (browser.new_page(viewport=size) for size in (PHONE, DESKTOP))
    play, shots = generated_recording(95, [(70, 95)]), []
    with (
        # With no notifier at all, a sign about that would stand in every picture.
        Monitor(
            "sim", play=play, speed=6, record=scratch / "live", notify_commands=["true"]
        ) as monitor,
        WebPage(monitor, port=0) as served,
    ):
        for page in (phone, desktop):
            page.goto(served.links[0])
            page.keyboard.press("a")  # That allows sound.
        _await(phone, "OK")
        phone.wait_for_timeout(1500)
        shots.append(phone.screenshot())
        _await(phone, "SEIZURE")
        list(monitor)
        phone.wait_for_timeout(6000)  # The page asks again for the EEG that followed the alarm.
        shots.append(phone.screenshot())
        desktop.screenshot(path=IMAGES / "page.png")
        console = Console(file=io.StringIO(), record=True, force_terminal=True, width=100)
        console.print(render(monitor.snapshot(), Extras("generated EEG, not a patient's"), 100, 24))
        monitor.acknowledge()
        expect(phone.locator("#acknowledge")).to_be_disabled()
    _await(phone, "NOT WATCHING")
    shots.append(phone.screenshot())
    _side_by_side(browser, shots, IMAGES / "page-phone.png")
    style = "margin:0;padding:12px;width:max-content;font:15px/1.16 'DejaVu Sans Mono',monospace"
    html = f'<pre style="{style};color:{{foreground}};background:{{background}}">{{code}}</pre>'
    terminal = browser.new_page()
    terminal.set_content(console.export_html(theme=MONOKAI, inline_styles=True, code_format=html))
    terminal.locator("pre").screenshot(path=IMAGES / "monitor.png")


def reports(browser: Browser, scratch: Path) -> None:
    eeg = generated_microvolts(1800, [(1130, 1175)])
    eeg[2, 400 * SAMPLE_RATE : 470 * SAMPLE_RATE] = np.nan
    path = scratch / "generated-eeg.edf"
    with EdfRecorder(path, LABELS[:4], datetime(2026, 3, 2, 22)) as recorder:
        recorder.append(to_counts(eeg.T))
        recorder.annotate(1130, 45, "seizure")
    write_report(open_recording(path), scratch / "report.html")
    make_up_nights(Database(scratch / "nights.db"), date(2026, 3, 2), 10, simulated=True)
    write_diary(None, scratch / "diary.html", db=scratch / "nights.db")
    page, shots = browser.new_page(), []
    for name, height in (("report", 1640), ("diary", 1110)):
        page.set_viewport_size(ViewportSize(width=1140, height=height))
        page.goto((scratch / f"{name}.html").as_uri())
        page.screenshot(path=IMAGES / f"{name}.png")
        page.set_viewport_size(ViewportSize(width=PHONE["width"], height=1400))
        page.reload()
        shots.append(page.screenshot())
    _side_by_side(browser, shots, IMAGES / "report-phone.png")


def _await(page: Page, headline: str) -> None:
    expect(page.locator("#headline")).to_have_text(headline, timeout=60_000)


def _side_by_side(browser: Browser, shots: list[bytes], path: Path) -> None:
    page = browser.new_page()
    sources = (f"data:image/png;base64,{base64.b64encode(shot).decode()}" for shot in shots)
    images = "".join(f'<img src="{source}">' for source in sources)
    page.set_content(f'<div style="display:flex;gap:16px;width:max-content">{images}</div>')
    page.locator("div").screenshot(path=path)


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # Of alarms that are unreviewed, or made up.
    with tempfile.TemporaryDirectory() as temporary, chromium() as opened:
        os.environ["ICTUS_HOME"] = temporary
        live_views(opened, Path(temporary))
        reports(opened, Path(temporary))
