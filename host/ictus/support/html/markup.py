"""Building HTML in which every plain string is escaped."""

import base64
import html
from collections.abc import Iterable, Sequence

from ictus.support.text import printable_lines


class Html(str):
    """Markup that is safe to put in a page as it is."""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """Write `class_` for the attribute class."""
    opening = name + "".join(f' {k.rstrip("_")}="{_escape(v)}"' for k, v in attributes.items())
    return Html(
        f"<{opening}>" if name in ("img", "source") else f"<{opening}>{join(children)}</{name}>"
    )


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else _escape(part) for part in parts))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = tag("tbody", *(tag("tr", *map(_cell, headings, row)) for row in rows))
    return tag("table", head, body)


def picture(webps: tuple[bytes, bytes], description: str) -> Html:
    """The first is for a wide screen, and the second for a phone."""
    wide, narrow = (Html(f"data:image/webp;base64,{base64.b64encode(w).decode()}") for w in webps)
    source = tag("source", media="(max-width: 640px)", srcset=narrow)
    return tag("picture", source, tag("img", src=wide, alt=description))


def _cell(heading: str, content: str) -> Html:
    """One cell of a table.

    At phone width a table has no heading row, and each cell shows its own.
    """
    return tag("td", content, **{"data-heading": heading})


def _escape(text: str) -> str:
    return text if isinstance(text, Html) else html.escape(printable_lines(text))
