"""The examples of the kernels as a library, in the README and in the manual."""

import re
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_TEXT = (_ROOT / "README.md").read_text()
_SECTION = _TEXT.partition("## The kernels as a library")[2].partition("\n## ")[0]

PYTHON, MICROPYTHON, C = re.findall(r"```(?:python|c)\n(.*?)```", _SECTION, re.DOTALL)
C_COMMANDS = re.search(r"`(ictus export c .*?)`", _SECTION)[1]
PRINTED = re.search(r"prints? `(.*?)`", _SECTION)[1]

_MANUAL = (_ROOT / "docs/library.md").read_text()
MANUALS_PYTHON, MANUALS_MICROPYTHON = re.findall(r"```python\n(.*?)```", _MANUAL, re.DOTALL)
