"""Joins the kernels' many C files into one header and one source file."""

import re
from collections.abc import Iterable
from pathlib import Path

from ictus.support.paths import SOURCES

KERNELS = SOURCES / "kernels"

_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)
_DEFINE = re.compile(r"^#define (\w+)", re.MULTILINE)


class Amalgamation:
    """Gives files with their includes written out in place. A header is written out only once."""

    def __init__(self) -> None:
        self._written: set[Path] = set()

    def headers(self, paths: Iterable[Path]) -> str:
        return "\n".join(map(self._expanded, paths))

    def sources(self, paths: Iterable[Path]) -> str:
        """All the C files as one text.

        Each file's own macros are undefined after it, since another may use the same names.
        """
        parts = []
        for path in paths:
            macros = dict.fromkeys(_DEFINE.findall(path.read_text()))
            parts.append(self._expanded(path) + "".join(f"#undef {name}\n" for name in macros))
        return "\n".join(parts)

    def _expanded(self, path: Path) -> str:
        if path in self._written:
            return ""
        self._written.add(path)
        text = _INCLUDE.sub(lambda found: self._expanded(KERNELS / found[1]), path.read_text())
        return f"/* ==== {path.name} ==== */\n\n{text}"
