"""Which C files may include which. import-linter holds the Python's layers: see pyproject.toml."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_a_kernel_includes_only_what_the_readme_allows():
    for path in ROOT.glob("kernels/*/*.[ch]"):
        own = path.parent.name
        above_pipeline = own in ("device", "systems", "training")
        allowed = {own, "arithmetic", *["pipeline"] * above_pipeline, *["device"] * (own == "host")}
        assert set(re.findall(r'#include "(\w+)/', path.read_text())) <= allowed, path
