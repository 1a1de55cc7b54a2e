"""Reads TOML that a person typed, and names what a word processor may have put into it."""

import re
import tomllib
import unicodedata
from typing import Any

from ictus.errors import IctusError

_DEEPEST = 8
_LARGEST = 10**18


def read_toml(text: str, name: str) -> dict[str, Any]:
    """The values in a file's text. `name` is for messages."""
    try:
        values = tomllib.loads(text)
        _check_size(values, _DEEPEST)
    except tomllib.TOMLDecodeError as error:
        problem = _strange_character(text, str(error)) or f"{error}; correct that line"
        raise IctusError(f"{name} is not valid TOML: {problem}") from error
    except RecursionError as error:
        raise IctusError(f"{name} has brackets nested too deeply; correct that line") from error
    except ValueError as error:
        raise IctusError(f"{name} has a number with too many digits; correct it") from error
    return values


def _check_size(value: Any, depth: int) -> None:
    """Raise what tomllib does for larger values, so that no message has to print one."""
    if depth < 0:
        raise RecursionError
    if isinstance(value, int) and abs(value) > _LARGEST:
        raise ValueError
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_size(inner, depth - 1)


def _strange_character(text: str, error: str) -> str | None:
    """A message that names a curly quote or an unusual space, if the line in error has one."""
    if not (place := re.search(r"at line (\d+)", error)):
        return None
    for character in text.split("\n")[int(place[1]) - 1].partition("#")[0]:
        kind = unicodedata.category(character)
        if not character.isascii() and (kind[0] in "PZC" or kind == "Sm"):
            called = unicodedata.name(character, "control character").lower()
            if "quot" in called:
                return f'line {place[1]} has a curly quote, {character}; type a straight " there'
            return f"line {place[1]} has a {called}; type that part again in a plain text editor"
    return None
