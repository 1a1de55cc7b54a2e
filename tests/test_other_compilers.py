"""The kernels without GCC's extensions and flags."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = sorted(ROOT.glob("kernels/*/*.c"))
NOT_GCC = ["gcc", "-std=c99", "-U__GNUC__", f"-I{ROOT / 'kernels'}"]


def run(*command, **environment):
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def test_another_compiler_sees_only_iso_c(tmp_path):
    run(*NOT_GCC, "-ffreestanding", "-pedantic-errors", "-Werror=vla", "-fsyntax-only", *SOURCES)
    # TinyCC and a pedantic GCC both accept names with two underscores, so those are looked for.
    for header in ("stdbool.h", "stddef.h", "stdint.h"):
        (tmp_path / header).touch()
    for target in ([], ["-D__ARM_FEATURE_DSP", "-D__ARM_FEATURE_SAT"], ["-DICTUS_NARROW"]):
        text = run(*NOT_GCC, *target, "-nostdinc", f"-I{tmp_path}", "-E", "-P", *SOURCES)
        assert "ictus_pipeline_run" in text
        assert not re.findall(r"\b__\w+|#\s*pragma.*", text)


@pytest.mark.slow
def test_built_by_tinycc_they_equal_the_integer_references(tmp_path):
    folders = "--build-lib", tmp_path, "--build-temp", tmp_path / "objects"
    run(sys.executable, "setup.py", "build_ext", *folders, CC="tcc", LDSHARED="tcc -shared")
    (module,) = tmp_path.glob("ictus/kernels/*")
    chosen = {
        "ICTUS_KERNELS": "_baseline",
        "PYTHONPATH": os.pathsep.join(map(str, (module.parent, ROOT / "host"))),
    }
    which = "from ictus.kernels._binding import _module as m; print(m.__file__, m.lib.has_avx2())"
    assert run(sys.executable, "-c", which, **chosen).split() == [str(module), "False"]
    # TinyCC does not optimise, so it gets fewer examples.
    tests = (
        "tests/kernels/test_bit_exact.py",
        "tests/kernels/test_pipeline.py::test_on_awkward_signals",
    )
    options = "-q", "-m", "not emulator", "--hypothesis-profile=few"
    run(sys.executable, "-m", "pytest", *options, *tests, **chosen)
