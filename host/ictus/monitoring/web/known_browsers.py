"""Letting a browser that has once opened the full link open the page without the token.

A notice carries only the server's bare address, so that the token never passes through the
notification service. The browser keeps the token in a cookie, and is sent on to the full link.
"""

import hashlib

from aiohttp import web

from ictus.monitoring.web.access import is_token

# Browsers send a cookie to every port of a host. With a path of its own, it is not sent along
# with requests to other servers on this computer, of which the notification service may be one.
COOKIE_PATH = "/open-ictus"

_COOKIE_SECONDS = 400 * 24 * 3600  # Browsers keep none for longer. Each use starts it again.


def remember(response: web.StreamResponse, token: str) -> None:
    """Give the browser the cookie that holds the token."""
    response.set_cookie(
        _cookie_name(token),
        token,
        max_age=_COOKIE_SECONDS,
        path=COOKIE_PATH,
        httponly=True,
        samesite="Lax",  # A Strict cookie is not sent when another app or site opens the link.
    )


def is_known(request: web.Request, token: str) -> bool:
    """Whether the request has the cookie of the current token."""
    return is_token(request.cookies.get(_cookie_name(token), ""), token)


def _cookie_name(token: str) -> str:
    """Name the cookie after its token, so that two wearers' monitors can share a computer."""
    return f"ictus-{hashlib.sha256(token.encode()).hexdigest()[:8]}"
