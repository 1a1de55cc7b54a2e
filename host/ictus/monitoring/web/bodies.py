"""Reading what the page sends."""

import json
from typing import Any

from aiohttp import web

from ictus.errors import IctusError


async def json_body(request: web.Request) -> dict[str, Any]:
    try:
        sent = json.loads(await request.read())
    except (ValueError, RecursionError):
        sent = None
    if not isinstance(sent, dict):
        raise IctusError("the request is not a JSON object; load the page again")
    return sent
