"""Showing users' text safely."""

import re

# Control characters, lone surrogates, and the marks that reverse the text after them. Joiners,
# no-break spaces and the like are ordinary writing, and stay.
_UNSAFE = r"\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069"
_UNSAFE_IN_A_PARAGRAPH = re.compile(f"[{_UNSAFE}]")
_UNSAFE_IN_A_LINE = re.compile(rf"[{_UNSAFE}\t\n\u2028\u2029]")


def printable(text: str) -> str:
    """The text as one line. Control characters are spelt out, so they cannot steer a terminal."""
    return _UNSAFE_IN_A_LINE.sub(_spelt_out, text)


def printable_lines(text: str) -> str:
    """The same for a page or a spreadsheet's cell, where line breaks and tabs can stay."""
    return _UNSAFE_IN_A_PARAGRAPH.sub(_spelt_out, re.sub(r"\r\n?", "\n", text))


def _spelt_out(found: re.Match[str]) -> str:
    return ascii(found[0])[1:-1]


def with_flags(message: str) -> str:
    """A message for the command line: where it says `rate=250` to Python, it says --rate 250."""
    return re.sub(
        r"`([a-z_]+)=([^`]*)`",
        lambda found: f"--{found[1].replace('_', '-')} {found[2]}".rstrip(),
        message,
    )


def in_words(count: int) -> str:
    return {1: "one", 2: "two", 3: "three"}.get(count, str(count))
