"""Who may open the page: its token, its links and their QR code, and which requests are refused."""

import json
import logging
import os
import re
import secrets
from collections.abc import Mapping
from functools import cache
from ipaddress import ip_address
from urllib.parse import urlsplit

from ictus.support.paths import home

logger = logging.getLogger(__name__)

_FORMAT = 1


def token_for(wearer: str, simulated: bool, *, renew: bool) -> str:
    """Give the secret that is part of the page's link, making one if there is none yet.

    It is stored, so that an open page finds the monitor again after a restart.
    Each wearer has their own, and so has the simulator: no page can end up showing another's OK.
    """
    path, key = home() / "page-tokens.json", f"{'simulated' if simulated else 'real'} {wearer}"
    try:
        stored = json.loads(path.read_text("utf-8"))
        tokens = dict(stored["tokens"]) if stored["format"] == _FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError):
        tokens = {}
    if not renew and re.fullmatch(r"[\w-]{22}", str(tokens.get(key)), re.ASCII):
        return str(tokens[key])
    tokens[key] = token = secrets.token_urlsafe(16)
    partial = path.with_suffix(".partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            json.dump({"format": _FORMAT, "tokens": tokens}, file)
        partial.replace(path)
    except OSError as error:
        logger.warning("cannot write %s (%s), so the page's link will change", path, error.strerror)
    return token


def is_token(offered: str, token: str) -> bool:
    """Compare a browser's text with the token, in a time that does not tell how close it is."""
    return secrets.compare_digest(offered.encode(errors="replace"), token.encode())


def links_to(host: str, port: int, token: str) -> list[str]:
    """List the page's full links, with the likeliest for a phone first."""
    return [f"{_root(name, port)}{token}/" for name in _names_of(host)]


def link_for_notices(host: str, port: int, listens_on: str) -> str:
    """Give the first full link without its token, or "" if a phone could not reach it.

    `host` may be a name, and `listens_on` is the address for which it stands.
    """
    try:
        address = ip_address(_names_of(listens_on)[0])
    except ValueError:
        return ""
    if address.is_loopback or address.is_unspecified or not port:
        return ""
    return _root(_names_of(host)[0], port)


@cache
def qr_lines(link: str) -> list[str]:
    """A QR code as lines of text.

    Two rows of the code to a line, for light text on a dark background.
    """
    import segno

    rows = [list(row) for row in segno.make_qr(link, error="l").matrix_iter(border=2)]
    rows.append([1] * len(rows[0]))
    return [
        "".join("█▀▄ "[2 * top + bottom] for top, bottom in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]


def comes_from_another_site(headers: Mapping[str, str], *, opens_the_page: bool) -> bool:
    """Following a link to the page is allowed. No other request of another site's page is."""
    origin = headers.get("Origin")
    try:
        if origin is not None and urlsplit(origin).netloc != headers.get("Host"):
            return True
    except ValueError:
        return True
    followed = opens_the_page and headers.get("Sec-Fetch-Dest") == "document"
    return not followed and headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")


def _names_of(host: str) -> list[str]:
    return [*_own_addresses(), "127.0.0.1"] if host == "0.0.0.0" else [host]


def _root(name: str, port: int) -> str:
    return f"http://{f'[{name}]' if ':' in name else name}:{port}/"


def _own_addresses() -> list[str]:
    import ifaddr

    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips]
    addresses = [ip_address(text) for text in found if isinstance(text, str)]
    usable = [str(a) for a in addresses if not (a.is_loopback or a.is_link_local)]
    # Home networks use 192.168, and bridges for containers 172.
    return sorted(
        usable, key=lambda text: (not text.startswith("192.168."), text.startswith("172."))
    )
