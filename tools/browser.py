"""The system's Chromium, headless and making no connections of its own."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, ViewportSize, sync_playwright

PHONE = ViewportSize(width=390, height=844)
SMALL_PHONE = ViewportSize(width=375, height=553)  # What Safari leaves of an iPhone SE's screen.
DESKTOP = ViewportSize(width=1280, height=800)

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--autoplay-policy=document-user-activation-required",  # As in a browser with a window.
)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    """ICTUS_CHROMIUM names the program, if it is not on the path."""
    program = os.environ.get("ICTUS_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), "")
    if not program:
        raise SystemExit("Chromium is not installed; run `make setup`, or set ICTUS_CHROMIUM")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=[*_FLAGS, *flags]) as browser,
    ):
        yield browser
