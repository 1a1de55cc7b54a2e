"""What the monitor's tests set up around it: a wearable, a cable to cut, and a carer's server."""

import json
import math
import os
import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

from ictus.core.features import Input, View
from ictus.device import Simulator
from ictus.kernels import AlarmSettings, Layer, Network, Polynomial
from ictus.model import Model
from ictus.monitoring import read_events
from ictus.monitoring.storing.database import UnavailableError
from ictus.recordings import recording_from_array
from ictus.recordings.synthetic import LABELS, generated_recording

PATIENCE = float(os.environ.get("ICTUS_TEST_PATIENCE", 90))  # Less fails sooner.
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"  # As TZ takes it, with no need of a zone database.


def eventually(condition, seconds=PATIENCE):
    until = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < until, "the condition never came true"
        time.sleep(0.02)
    return result


def wearable(seconds=70, speed=math.inf, labels=None, hold=True, **options):
    """Its seizure is from 45 to 75 s, so by default its time stops in the middle of the alarm."""
    recording = generated_recording(seconds, [(45, 75)])
    eeg, labels = recording.counts(), labels or recording.used
    return Simulator(eeg=eeg, labels=labels, speed=speed, hold=hold, **options)


def power_model(hold_windows=900):
    """Alarms while the power from 3 to 20 Hz is eight times its usual level, and only then."""
    layer = Layer(np.array([[1]], np.int16), np.array([-3072], np.int32), 2, False)
    return Model(
        (Input("power_3_20", View.RELATIVE),),
        Network((layer,)),
        Polynomial.quantise([0, 1], 1, 1),
        alarm=AlarmSettings(threshold=128),
        hold_windows=hold_windows,
    )


def bursts(seconds, seizures=(), flat=()):
    """Noise with a loud rhythm in `seizures`. `flat` holds (channels, from, to)."""
    t = np.arange(250 * seconds) / 250
    signals = np.random.default_rng(0).normal(0, 20, (4, len(t)))
    for onset, end in seizures:
        signals += 200 * np.sin(2 * np.pi * 6 * t) * ((t >= onset) & (t < end))
    for channels, first, last in flat:
        signals[channels, 250 * first : 250 * last] = 0
    return recording_from_array(signals, 250, LABELS[:4])


def board_playing(recording, speed=math.inf, hold_windows=900):
    """Its time stops at the recording's end."""
    model = power_model(hold_windows).to_bytes()
    eeg, labels = recording.counts(), recording.used
    return Simulator(eeg=eeg, labels=labels, speed=speed, hold=True, model=model)


def kinds(db, source=None):
    until = time.monotonic() + PATIENCE
    while True:
        try:
            return [event.kind for event in read_events(db) if source in (None, event.source)]
        except UnavailableError:  # On a busy computer, a monitor can hold its lock for seconds.
            if time.monotonic() > until:
                raise


@contextmanager
def monitor(*arguments, launch=("-m", "ictus"), **options):
    """The real command, which is killed at the end of the block."""
    command = [sys.executable, *launch, "monitor", "--let-sleep", *map(str, arguments)]
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cable(port):
    """Relays a serial port to `url` on loopback, except while `cut` is set."""
    listener, device = (
        socket.create_server(("127.0.0.1", 0)),
        os.open(port, os.O_RDWR | os.O_NOCTTY),
    )
    cut, done = threading.Event(), threading.Event()

    def relay():
        hosts = []
        while not done.is_set():
            for ready in select.select([listener, device, *hosts], [], [], 0.05)[0]:
                with suppress(OSError):
                    if ready is listener:
                        hosts.append(listener.accept()[0])
                    elif ready == device:
                        data = os.read(device, 4096)
                        if hosts and not cut.is_set():
                            hosts[-1].sendall(data)
                    elif not (data := ready.recv(4096)):
                        hosts.remove(ready)
                        ready.close()
                    elif not cut.is_set():
                        os.write(device, data)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}", cut
    finally:
        done.set()
        thread.join()
        listener.close()
        os.close(device)


class Carer(ThreadingHTTPServer):
    """Accepts Apprise's JSON and ntfy notices, and heartbeats.

    It answers with `code`, after `delay` seconds, and only while `awake` is set. A redirect leads
    to a page that answers any GET, as ntfy's web app does.
    """

    SECRET = "s3cret-token"
    request_queue_size = 128

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"json://me:{self.SECRET}@{self.address}/{self.SECRET}?rto=120"
        self.code, self.delay, self.refused_topics = 200, 0, set()
        self.attempts, self.beats, self.notices, self.awake = 0, 0, [], threading.Event()
        self.counting = threading.Lock()
        self.awake.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.awake.set()
        self.shutdown()
        self.server_close()

    def ntfy(self, *topics):
        return f"ntfy://{self.address}/{'/'.join(topics)}?mode=private"

    def saying(self, words):
        return [notice for notice in self.notices if words in notice["message"]]

    def count(self, words):
        return len(self.saying(words))


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        with self.server.counting:
            self.server.attempts += 1
        self.server.awake.wait()
        code = 403 if notice.get("topic") in self.server.refused_topics else self.server.code
        if code == 200:
            self.server.notices.append(notice | {"priority": self.headers["X-Priority"]})
        time.sleep(self.server.delay)
        self._answer(code)

    def do_GET(self):
        self.server.beats += 1
        self._answer(200 if self.path == "/moved" else self.server.code)

    def _answer(self, code):
        with suppress(OSError):
            self.send_response(code)
            self.send_header("Location", "/moved")
            self.send_header("Content-Length", "0")
            self.end_headers()

    def log_message(self, *arguments):
        pass
