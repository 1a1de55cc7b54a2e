"""The page's files, its live state and its buttons. The live state never waits for a disk."""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import resources

from aiohttp import WSMsgType, web

from ictus.errors import IctusError
from ictus.monitoring.monitor import MUTE_SECONDS, Monitor
from ictus.monitoring.web import page_state, traces
from ictus.monitoring.web.bodies import json_body
from ictus.monitoring.web.diary_handlers import DiaryHandlers
from ictus.monitoring.web.summary import is_watching

_CHECK_SECONDS = 0.05
_FRAME_SECONDS = 0.25
_IDLE_SECONDS = 30.0
_TRIAL_SECONDS = 600.0  # An older trial's result says little about tonight.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_OUT_OF_REACH = {
    "acknowledge": "The wearable is out of reach, and sounds until its button is pressed.",
    "mute": "The wearable is out of reach, so only the monitor is muted.",
    "mark": "The wearable is out of reach, so only the monitor has the mark.",
}


class Handlers:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        folder = resources.files("ictus.monitoring.web") / "static"
        self._files = {file.name: file.read_bytes() for file in folder.iterdir()}
        self._traces = traces.LiveTraces()
        self._state: dict[str, object] = {}
        self._new_frame = asyncio.Event()
        self._pages = 0
        self._trial_shown_until = -math.inf
        self._presser = ThreadPoolExecutor(2, "page buttons")
        self._diary = DiaryHandlers(monitor)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/{token}/live", self._live),
            *self._diary.routes(),
            web.post("/{token}/{button:acknowledge|mute|mark|test}", self._press),
            web.get("/{token}/{name:[a-z.]*}", self._file),
            web.get("/{token}", self._add_slash),
        ]

    def close(self) -> None:
        self._presser.shutdown(wait=False, cancel_futures=True)
        self._diary.close()

    async def make_frames(self) -> None:
        """A few times a second, and at once when the state changes, wake the pages that wait."""
        made_at, before = -math.inf, None
        while True:
            await asyncio.sleep(_CHECK_SECONDS if self._pages else _FRAME_SECONDS)
            if not self._pages:
                continue
            snapshot = self._monitor.snapshot()
            essence = snapshot.state, snapshot.sound, snapshot.calls
            if essence != before or time.monotonic() - made_at >= _FRAME_SECONDS:
                made_at, before = time.monotonic(), essence
                self._traces.add(self._monitor.live_samples())
                with_trial = made_at < self._trial_shown_until
                self._state = page_state.state_of(snapshot, with_trial=with_trial)
                self._new_frame, waited_for = asyncio.Event(), self._new_frame
                waited_for.set()

    async def _live(self, request: web.Request) -> web.StreamResponse:
        """A page gets one frame each time that it asks, made after it asked.

        So it can tell how old a frame is, and nothing piles up for a page that is stuck.
        """
        socket = web.WebSocketResponse(compress=False, max_msg_size=64, timeout=1)
        await socket.prepare(request)
        self._pages += 1
        sent = 0
        try:
            with suppress(TimeoutError, ConnectionError):
                while (await socket.receive(_IDLE_SECONDS)).type == WSMsgType.TEXT:
                    await self._new_frame.wait()
                    rows, sent = self._traces.since(sent), self._traces.count
                    eeg = {"rows": rows, "rate": traces.RATE, "seconds": traces.LIVE_SECONDS}
                    async with asyncio.timeout(_IDLE_SECONDS):
                        await socket.send_json(self._state | {"eeg": eeg})
        finally:
            self._pages -= 1
            if request.transport:
                request.transport.abort()
        return socket

    async def _file(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"] or "index.html") not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[name.rpartition(".")[2]]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8")

    async def _add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"{request.match_info['token']}/")

    async def _press(self, request: web.Request) -> web.Response:
        button, monitor, sent = (
            request.match_info["button"],
            self._monitor,
            await json_body(request),
        )
        if button == "test":
            count = monitor.test_notifiers()
            self._trial_shown_until = time.monotonic() + _TRIAL_SECONDS
            return web.json_response({"reply": "" if count else "No notices are set up."})
        # A tap that was held up on the way must not silence something that nobody has seen.
        snapshot = monitor.snapshot()
        if button == "acknowledge" and sent.get("calls") != snapshot.calls:
            raise IctusError("there is a new alarm; acknowledge again")
        mutes_lesser_fault = button == "mute" and sent.get("on") and sent.get("watching")
        if mutes_lesser_fault and not is_watching(snapshot):
            raise IctusError("not muted, because Ictus has just stopped watching")
        actions: dict[str, Callable[[], bool]] = {
            "acknowledge": monitor.acknowledge,
            "mute": partial(monitor.mute, MUTE_SECONDS if sent.get("on") else 0),
            "mark": monitor.mark,
        }
        reached = await asyncio.get_running_loop().run_in_executor(self._presser, actions[button])
        done = "This moment is marked." if button == "mark" else ""
        return web.json_response({"reply": done if reached else _OUT_OF_REACH[button]})
