"""The rules of the layout: who may include or import whom."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_a_kernel_includes_only_what_the_readme_allows():
    for path in ROOT.glob("kernels/*/*.[ch]"):
        own = path.parent.name
        above_pipeline = own in ("device", "systems", "training")
        allowed = {own, "arithmetic", *["pipeline"] * above_pipeline, *["device"] * (own == "host")}
        assert set(re.findall(r'#include "(\w+)/', path.read_text())) <= allowed, path


def imports():
    """Each module's imports of the project's modules, those for type checking included."""
    files = {
        ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
        for top in ("host", "firmware")
        for path in (ROOT / top).glob("ictus*/**/*.py")
    }
    found = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names} & files.keys()
            elif isinstance(node, ast.ImportFrom) and node.module in files:
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                found[name] |= {member if member in files else node.module for member in members}
    return found


def test_no_imports_form_a_circle():
    graph = imports()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_the_detector_does_not_lean_on_its_own_references():
    detector = ("ictus.model", "ictus.kernels", "ictus.pipeline", "ictus.detection")
    for name, used in imports().items():
        if name.startswith(detector):
            assert not [other for other in used if other.startswith("ictus.reference")], name
