"""The code blocks of the README and of the guides."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]


def blocks(page):
    """Each block's language and code, in order."""
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```", (ROOT / page).read_text())
    return [(language, textwrap.dedent(code)) for language, code in found]


def _only(page, words):
    (code,) = (code for _, code in blocks(page) if words in code)
    return code


PYTHON = _only("README.md", "# Python")
MICROPYTHON = _only("README.md", "# MicroPython")
C = _only("README.md", "#include")
C_COMMANDS = re.search(r"`(.*?)`", C)[1]
PRINTED = re.search(r"prints `(.*?)`", (ROOT / "README.md").read_text())[1]
MANUALS_PYTHON = _only("docs/guides/kernels.md", "import numpy")
MANUALS_MICROPYTHON = _only("docs/guides/kernels.md", "from ictus_kernels")
