"""Whose a recording is, and of which data set, by the layouts of the public databases."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ictus.errors import IctusError
from ictus.recordings.decoding import read_small_text

# BIDS, CHB-MIT, Siena and SeizeIT1.
_PERSON = re.compile(r"sub-[^_.]+|chb\d\d(?!\d)|pn\d\d(?![^\W_])|p_id\d+", re.IGNORECASE)
_TUH_FILE = re.compile(r"([^\W_]+)_s\d{2,3}_[ta]\d{2,3}\b")
_TUH_FOLDER = re.compile(r"edf|train|dev(_test)?|eval|\d+|\d\d_tcp_\w+|s\d{3}_[\d_]+|v\d[\d.]*")
# SzCORE's copies number the people: the prefix that each database gives the same numbers.
_RENUMBERED = {"chb": re.compile(r"(?i)chb[-_ ]?mit"), "PN": re.compile(r"(?i)siena")}
_NUMBERS = {"chb": range(1, 25), "PN": range(18)}


def possible_names(person: str) -> tuple[str, ...]:
    """Whom a person who has only a number may be: SzCORE's CHB-MIT calls chb24 sub-24."""
    number = re.fullmatch(r"(?:sub-)?(\d\d)", person)
    return tuple(
        _same_person(prefix + number[1])
        for prefix, numbers in _NUMBERS.items()
        if number and int(number[1]) in numbers
    )


class People:
    """Names the data set and the person of each recording under a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._root = folder, Path(os.path.abspath(folder))
        self._prefixes: dict[Path, str] = {}

    def owner(self, path: Path) -> tuple[str, str]:
        root, parts = self._root, path.relative_to(self._folder).parts
        for depth, part in enumerate(parts):
            if person := _PERSON.match(part):
                above = root.joinpath(*parts[:depth])
                return above.name, self._usual_name(person[0], above)
        if person := _TUH_FILE.match(path.name):
            named = [part for part in parts[:-1] if not _TUH_FOLDER.fullmatch(part)]
            return next((p for p in reversed(named) if p != person[1]), root.name), person[1]
        for above in (root, *root.parents)[:3]:  # The folder may be a person's, or their session.
            if _PERSON.fullmatch(above.name):
                return root.name, self._usual_name(above.name, above.parent)
        return root.name, root.name

    def _usual_name(self, person: str, above: Path) -> str:
        if number := re.fullmatch(r"sub-(\d\d)", person):
            if above not in self._prefixes:
                self._prefixes[above] = _database_prefix(above)
            person = f"sub-{self._prefixes[above]}{number[1]}"
        return _same_person(person)


def _database_prefix(folder: Path) -> str:
    """The prefix of a known database's people, by BIDS's description or the folder's name."""
    while _PERSON.fullmatch(folder.name) or re.fullmatch(r"ses-\w+|i?eeg", folder.name):
        folder = folder.parent
    title = folder.name
    with suppress(IctusError):
        description = "".join(read_small_text(folder / "dataset_description.json"))
        title = "".join(re.findall(r'"Name"\s*:\s*"([^"]*)', description)) + " " + title
    named = [prefix for prefix, pattern in _RENUMBERED.items() if pattern.search(title)]
    return named[0] if len(named) == 1 else ""


def _same_person(name: str) -> str:
    """CHB-MIT recorded one person twice, as chb01 and chb21."""
    return re.sub(r"(?i)(?<=chb)21$", "01", name)
