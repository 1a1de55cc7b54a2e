"""What both kinds of report are built from: the document, its tiles, notes and long tables."""

from collections.abc import Sequence
from importlib import resources

from ictus.support.html.markup import Html, join, table, tag

MAX_ROWS = 500

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
"""


def document(name: str, body: Sequence[str]) -> str:
    css = (resources.files("ictus.support.html") / "style.css").read_text("utf-8")
    head = tag("title", f"{name} · Ictus report") + tag("style", Html(css))
    footer = tag("footer", "Made by Ictus, a research prototype and not a medical device.")
    return f"{_HEAD}{head}\n</head>\n{tag('body', tag('main', *body, footer))}\n</html>\n"


def long_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Html:
    rest = [note(f"The first {MAX_ROWS} of {len(rows)} are listed.")] * (len(rows) > MAX_ROWS)
    return join([table(headings, rows[:MAX_ROWS]), *rest])


def tile(value: str, meaning: str, notable: object = False) -> Html:
    return tag("div", tag("strong", value), f" {meaning}", class_="notable" if notable else "plain")


def note(*text: str) -> Html:
    return tag("p", *text, class_="note")
