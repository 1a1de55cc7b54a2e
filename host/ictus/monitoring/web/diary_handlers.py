"""The page's requests about events and the diary. They all run in workers of their own."""

import asyncio
import json
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, TypeVar

from aiohttp import web

from ictus.errors import IctusError
from ictus.monitoring.diary import diary_csv, render_diary
from ictus.monitoring.diary.from_database import diary_of
from ictus.monitoring.event import LoggedEvent
from ictus.monitoring.monitor import Monitor
from ictus.monitoring.storing import entries, event_table
from ictus.monitoring.storing.database import Database
from ictus.monitoring.storing.wearers import Wearer, wearer_named
from ictus.monitoring.web import diary_requests, event_list, traces
from ictus.monitoring.web.bodies import json_body

Result = TypeVar("Result")

_LIST_SECONDS = 5.0
# The diary has no script. The page shows it in a frame, so that the page goes on watching.
_DIARY_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


class DiaryHandlers:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._database = monitor, Database(monitor.db)
        self._changes = 0
        self._editor = ThreadPoolExecutor(1, "page events")
        self._reader = ThreadPoolExecutor(1, "page diary")  # For what can take a second.
        # Every open page asks for the same list and the same segments of EEG.
        self._wearer = lru_cache(1)(self._read_wearer)
        self._listed = lru_cache(4)(self._read_list)
        self._segment = lru_cache(4)(self._read_segment)

    def routes(self) -> list[web.RouteDef]:
        event = r"/{token}/events/{id:\d{1,18}}"
        return [
            web.get("/{token}/events", self._list),
            web.post("/{token}/events", self._add),
            web.post("/{token}/preview", self._preview),
            web.get(f"{event}/eeg", self._eeg),
            web.post(f"{event}/review", self._review),
            web.get("/{token}/diary.{form:html|csv}", self._diary),
        ]

    def close(self) -> None:
        for workers in self._editor, self._reader:
            workers.shutdown(wait=False, cancel_futures=True)

    async def _list(self, request: web.Request) -> web.Response:
        wanted = event_list.Wanted.of(request.query)
        listed = await _run(self._editor, lambda: self._listed(wanted, self._version()))
        return web.json_response(listed)

    async def _eeg(self, request: web.Request) -> web.Response:
        number = int(request.match_info["id"])
        text = await _run(self._reader, lambda: self._segment(number, self._version()))
        return web.json_response(text=text)

    async def _diary(self, request: web.Request) -> web.Response:
        since, until = diary_requests.nights_of(request.query)
        as_csv = request.match_info["form"] == "csv"

        def write() -> str:
            diary = diary_of(self._database, self._wearer(self._version()), since, until)
            return diary_csv(diary) if as_csv else render_diary(diary)

        headers = {"Content-Security-Policy": _DIARY_POLICY}
        if as_csv:
            headers["Content-Disposition"] = f'attachment; filename="diary-{since}-{until}.csv"'
        kind = "text/csv" if as_csv else "text/html"
        return web.Response(
            text=await _run(self._reader, write), content_type=kind, headers=headers
        )

    async def _preview(self, request: web.Request) -> web.Response:
        kind, onset, fields = diary_requests.new_entry(await json_body(request))
        words = diary_requests.preview(onset, fields.get("seizure_length"), kind == "mark")
        return web.json_response({"reply": words})

    async def _add(self, request: web.Request) -> web.Response:
        kind, onset, fields = diary_requests.new_entry(await json_body(request))
        if kind == "note" and not fields.get("note", "").strip():
            raise IctusError("write the note first")
        owner = self._monitor.wearer, self._monitor.simulated
        return await self._save(lambda: entries.add(self._database, *owner, kind, onset, **fields))

    async def _review(self, request: web.Request) -> web.Response:
        number, sent = int(request.match_info["id"]), await json_body(request)

        def change() -> entries.Changed:
            fields = diary_requests.fields_of(sent, self._own_event(number))
            expected = diary_requests.typed(sent.get("was", {}))
            return entries.change(self._database, number, fields, expected)

        return await self._save(change)

    async def _save(self, work: Callable[[], entries.Changed]) -> web.Response:
        try:
            changed = await _run(self._editor, work)
        finally:  # After a refusal too, so that the page sees what someone else has saved.
            self._changes += 1
        return web.json_response(diary_requests.confirmation(changed))

    def _version(self) -> tuple[int, int, float]:
        """Time has a part in it, since a recording grows and other programs review too."""
        return self._monitor.snapshot().changes, self._changes, time.monotonic() // _LIST_SECONDS

    def _read_wearer(self, version: object) -> Wearer:
        monitor, about = self._monitor, self._monitor.snapshot().description
        with self._database.reading() as connection:
            logs = [about.log] if about and about.log else []
            return wearer_named(connection, monitor.wearer, monitor.simulated, logs)

    def _own_event(self, number: int) -> LoggedEvent:
        """The token opens one wearer's events, and nobody else's."""
        where, *values = self._wearer(self._version()).rows
        with self._database.reading() as connection:
            found = event_table.select(connection, f"id = ? AND {where}", number, *values)
        if not found:
            raise IctusError("that entry is not in this diary")
        return found[0]

    def _read_list(self, wanted: event_list.Wanted, version: object) -> Mapping[str, Any]:
        recent = self._monitor.snapshot().recent
        try:
            return event_list.read_list(self._database, self._wearer(version), wanted, recent)
        except IctusError:  # The monitor shows that as a fault.
            return event_list.unstored_list(recent)

    def _read_segment(self, number: int, version: object) -> str:
        event, wearer = self._own_event(number), self._wearer(version)
        shown = event_list.at_onset(self._database, wearer, event)
        if not (segment := traces.segment_around(shown, self._monitor.db)):
            raise IctusError("no recording holds this time")
        return json.dumps(segment, separators=(",", ":"))


async def _run(workers: ThreadPoolExecutor, work: Callable[[], Result]) -> Result:
    return await asyncio.get_running_loop().run_in_executor(workers, work)
