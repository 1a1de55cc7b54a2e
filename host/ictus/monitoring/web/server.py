"""The page's server, which has a thread of its own beside the monitor's."""

import asyncio
import logging
import re
import socket
import threading
import time
from contextlib import suppress
from typing import Self

from aiohttp import web
from aiohttp.typedefs import Handler

from ictus.errors import IctusError
from ictus.monitoring.monitor import Monitor
from ictus.monitoring.web import access, known_browsers
from ictus.monitoring.web.carer_words import for_carer
from ictus.monitoring.web.handlers import Handlers
from ictus.monitoring.web.refusal import STYLE_SOURCE, refusal

HOST, PORT = "127.0.0.1", 8765

_RETRY_SECONDS = 3.0
_ADDRESS_SECONDS = 10.0  # The computer may join its network, or get a new address, at any time.
_LARGEST_REQUEST = 128 * 1024
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; frame-src 'self'; "
    "connect-src 'self'"
)
_HEADERS = {
    # The address holds the token. With no-referrer, browsers may send "null" as the page's origin.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}

# A malformed request is the sender's trouble, and its traceback would spoil the terminal's view.
logging.getLogger("aiohttp").addHandler(logging.NullHandler())


class WebPage:
    """Serves a running monitor's page for the length of a `with` block. `links` open it.

    A `port` of 0 is any free one. With `new_link`, the links of earlier runs stop working.
    It keeps the monitor's `page_link` up to date, so that a tap on a notice opens the page.
    """

    def __init__(
        self, monitor: Monitor, host: str = HOST, port: int = PORT, *, new_link: bool = False
    ) -> None:
        if not 0 <= port <= 65535:
            raise IctusError(f"--web-port is {port}; give a number up to 65535")
        self._monitor, self._host, self._port = monitor, host, port
        self._token = access.token_for(monitor.wearer, monitor.simulated, renew=new_link)
        self._stop = threading.Event()
        self.links: list[str] = []
        # A monitor that starts during an alarm sends its first notice before the page is served.
        monitor.page_link = access.link_for_notices(host, port, listens_on=host)

    def __enter__(self) -> Self:
        listener = None
        try:
            listener = self._listen()
        except IctusError:
            if not self._monitor.unattended:
                raise
        self.links = access.links_to(self._host, self._port, self._token)
        self._thread = threading.Thread(target=self._run, args=[listener], name="page", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stop.set()
        self._thread.join(5)
        self._monitor.page_link = ""

    def _listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        try:
            listener = socket.create_server((self._host, self._port), family=family)
        except (OSError, TypeError) as error:
            self._monitor.page_link = ""
            reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise IctusError(
                f"cannot serve the page at {self._host}, port {self._port}: {reason}; "
                "check --web-host, or choose another --web-port"
            ) from error
        self._port = listener.getsockname()[1]
        self._update_page_link(listener)
        return listener

    def _update_page_link(self, listener: socket.socket) -> None:
        listens_on = listener.getsockname()[0]
        self._monitor.page_link = access.link_for_notices(self._host, self._port, listens_on)

    def _run(self, listener: socket.socket | None) -> None:
        """A failure here is a fault, and never the end of the monitor."""
        while not self._stop.is_set():
            try:
                with listener or self._listen() as listening:
                    asyncio.run(self._serve(listening))
            except Exception as error:
                self._monitor.begin_fault("page", f"the page is not being served: {error}")
            listener = None
            self._stop.wait(_RETRY_SECONDS)

    async def _serve(self, listener: socket.socket) -> None:
        handlers = Handlers(self._monitor)
        application = web.Application(middlewares=[self._guard], client_max_size=_LARGEST_REQUEST)
        application.add_routes(handlers.routes())
        application.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        frames = asyncio.create_task(handlers.make_frames())
        try:
            await web.SockSite(runner, listener).start()
            updated_at = time.monotonic()
            while not self._stop.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(asyncio.shield(frames), 0.25)
                self._monitor.end_fault("page", "the page is being served again")
                if time.monotonic() - updated_at >= _ADDRESS_SECONDS:
                    updated_at = time.monotonic()
                    self._update_page_link(listener)
        finally:
            frames.cancel()
            await runner.cleanup()
            handlers.close()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Let a request through only if it has the token and comes from no other site's page."""
        path = request.raw_path.partition("?")[0]
        token, _, rest = path.lstrip("/").partition("/")
        opens_the_page = request.method == "GET" and not rest
        if access.comes_from_another_site(request.headers, opens_the_page=opens_the_page):
            return refusal()
        if opens_the_page and path == "/":
            raise web.HTTPFound(known_browsers.COOKIE_PATH)
        asks_for_link = opens_the_page and path == known_browsers.COOKIE_PATH
        if asks_for_link and known_browsers.is_known(request, self._token):
            raise web.HTTPFound(f"/{self._token}/")
        if not access.is_token(token, self._token):
            return refusal()
        try:
            response = await handler(request)
        except IctusError as error:
            return web.json_response({"reply": for_carer(str(error))}, status=400)
        except web.HTTPNotFound:
            return refusal(404)
        if not response.prepared:
            known_browsers.remember(response, self._token)
        return response


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    # Older versions of Safari do not count the page's own WebSocket as 'self'.
    host = request.headers.get("Host", "")
    own_socket = f" ws://{host}" if re.fullmatch(r"[\w.-]+(:\d+)?", host, re.ASCII) else ""
    response.headers.update(_HEADERS)
    response.headers.setdefault("Content-Security-Policy", _POLICY + own_socket)
