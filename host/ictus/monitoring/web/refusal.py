"""The dark page that a browser gets in place of the monitor's page when its link is refused."""

import base64
import hashlib
from importlib import resources

from aiohttp import web

_HTML = (resources.files("ictus.monitoring.web") / "static" / "refused.html").read_text("utf-8")
# A refused browser cannot fetch a style sheet, so the style is in the page.
_STYLE = _HTML.partition("<style>")[2].partition("</style>")[0]

# The source that lets a Content-Security-Policy allow that one style.
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"


def refusal(status: int = 403) -> web.Response:
    """Make the response that tells a carer what to do about a link that does not work."""
    return web.Response(status=status, text=_HTML, content_type="text/html")
