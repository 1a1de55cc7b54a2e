"""The page's requests. Whatever touches a disk runs in a worker, so the live state never waits."""

import asyncio
import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache, partial
from importlib import resources
from typing import Any

from aiohttp import WSMsgType, web

from ictus.errors import IctusError
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.monitor import MUTE_SECONDS, Monitor
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.kept_eeg import holds_eeg_of
from ictus.monitoring.storing.verdicts import newest_events, review
from ictus.monitoring.web import page_state, traces
from ictus.monitoring.web.summary import is_watching

_CHECK_SECONDS = 0.05
_FRAME_SECONDS = 0.25
_IDLE_SECONDS = 30.0
_LIST_SECONDS = 5.0
_TRIAL_SECONDS = 600.0  # An older trial's result says little about tonight.
_LISTED_EVENTS = 20
_LONGEST_NOTE = 2000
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
        self._pages = self._reviews = 0
        self._trial_shown_until = -math.inf
        self._reader = ThreadPoolExecutor(1, "page reader")
        self._presser = ThreadPoolExecutor(2, "page buttons")
        # Every open page asks for the same list and the same stretches of EEG.
        self._events = lru_cache(1)(self._read_events)
        self._stretch = lru_cache(4)(self._read_stretch)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/{token}/live", self._live),
            web.get("/{token}/events", self._list),
            web.get(r"/{token}/events/{id:\d{1,18}}/eeg", self._eeg),
            web.post(r"/{token}/events/{id:\d{1,18}}/review", self._review),
            web.post("/{token}/{button:acknowledge|mute|mark|test}", self._press),
            web.get("/{token}/{name:[a-z.]*}", self._file),
            web.get("/{token}", self._add_slash),
        ]

    def close(self) -> None:
        for workers in (self._reader, self._presser):
            workers.shutdown(wait=False, cancel_futures=True)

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

    async def _list(self, request: web.Request) -> web.Response:
        events = await _run(self._reader, lambda: self._events(self._version()))
        kept = await _run(self._reader, lambda: self._with_kept_eeg(events))
        return web.json_response(page_state.event_list(events, kept))

    async def _eeg(self, request: web.Request) -> web.Response:
        number = int(request.match_info["id"])
        text = await _run(self._reader, lambda: self._stretch(number, self._version()))
        return web.json_response(text=text)

    async def _press(self, request: web.Request) -> web.Response:
        button, monitor, sent = request.match_info["button"], self._monitor, await _body(request)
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
        actions = {
            "acknowledge": monitor.acknowledge,
            "mute": partial(monitor.mute, MUTE_SECONDS if sent.get("on") else 0),
            "mark": monitor.mark,
        }
        reached = await _run(self._presser, actions[button])
        done = "This moment is marked." if button == "mark" else ""
        return web.json_response({"reply": done if reached else _OUT_OF_REACH[button]})

    async def _review(self, request: web.Request) -> web.Response:
        number, sent = int(request.match_info["id"]), await _body(request)
        verdict, note = sent.get("verdict"), sent.get("note")
        times = {name: sent.get(name) for name in ("before", "length")}
        if not (
            isinstance(verdict, bool | None)
            and (note is None or (isinstance(note, str) and len(note) <= _LONGEST_NOTE))
            and all(value is None or type(value) in (int, float) for value in times.values())
        ):
            raise IctusError(
                f"a review is true or false, with seconds and {_LONGEST_NOTE} letters at most"
            )

        def save() -> None:
            if number not in [event.id for event in self._events(self._version())]:
                raise IctusError(
                    "that event is no longer listed here; review it with `ictus events`"
                )
            review(number, verdict, note=note, db=self._monitor.db, **times)

        await _run(self._reader, save)
        self._reviews += 1
        return web.json_response({"reply": ""})

    def _version(self) -> tuple[int, int, float]:
        """Time has a part in it, since a recording grows and other programs review too."""
        return self._monitor.snapshot().changes, self._reviews, time.monotonic() // _LIST_SECONDS

    def _read_events(self, version: object) -> list[LoggedEvent]:
        monitor, recent = self._monitor, self._monitor.snapshot().recent
        try:
            stored = newest_events(monitor.db, monitor.wearer, monitor.simulated, _LISTED_EVENTS)
        except IctusError:  # The monitor shows that as a fault.
            return list(recent)
        return _with_unstored(stored, recent)

    def _with_kept_eeg(self, events: list[LoggedEvent]) -> set[int | None]:
        """The ids of those events whose EEG the wearable has handed over."""
        with suppress(IctusError), Database(self._monitor.db).reading() as connection:
            return {event.id for event in events if holds_eeg_of(connection, event)}
        return set()

    def _read_stretch(self, number: int, version: object) -> str:
        listed = [event for event in self._events(version) if event.id == number]
        if not (stretch := traces.stretch_around(listed[0], self._monitor.db) if listed else None):
            raise IctusError("no recording holds this event")
        return json.dumps(stretch, separators=(",", ":"))


def _with_unstored(stored: list[LoggedEvent], recent: tuple[LoggedEvent, ...]) -> list[LoggedEvent]:
    newest = max((event.received for event in stored), default=None)
    return stored + [e for e in recent if e.id is None and not (newest and e.received <= newest)]


async def _body(request: web.Request) -> dict[str, Any]:
    try:
        sent = json.loads(await request.read())
    except (ValueError, RecursionError):
        sent = None
    if not isinstance(sent, dict):
        raise IctusError("the request is not a JSON object; load the page again")
    return sent


async def _run(workers: ThreadPoolExecutor, work: Any) -> Any:
    return await asyncio.get_running_loop().run_in_executor(workers, work)
