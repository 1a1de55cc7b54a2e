"""A wheel works away from the checkout, and with no compiler."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from tools.wheel import missing_modules

from ictus.recordings.synthetic import generated_microvolts
from ictus.toolchain.native_module import ARCHITECTURES, LIBRARY, native_module
from support.datasets import write_edf

pytestmark = [pytest.mark.slow, pytest.mark.emulator, pytest.mark.xdist_group("wheel")]

ROOT = Path(__file__).parents[2]
FOLDERS = "host", "firmware", "kernels", "tools"
FILES = "pyproject.toml", "setup.py", "MANIFEST.in", "README.md"


def fresh_clone(folder):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so"))
    for name in FILES:
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The build has to download MicroPython and make the x64 modules. The others are ready."""
    work = tmp_path_factory.mktemp("wheel")
    for architecture in ARCHITECTURES.keys() - {"x64"}:
        ready = native_module(architecture, LIBRARY).parent
        shutil.copytree(ready, work / "build/modules" / ready.name)
    source = fresh_clone(work / "source")
    command = [sys.executable, "-m", "tools.wheel", work / "dist"]
    subprocess.run(
        command, cwd=source, env=os.environ | {"ICTUS_BUILD": str(work / "build")}, check=True
    )
    shutil.rmtree(source)
    shutil.rmtree(work / "build")
    (built,) = (work / "dist").iterdir()
    return built


@pytest.mark.timeout(900)
def test_the_wheel_serves_every_python_and_holds_every_file(wheel):
    assert re.fullmatch(r"ictus-[\d.]+-cp311-abi3-manylinux.+\.whl", wheel.name)
    assert missing_modules(wheel) == []
    held = zipfile.ZipFile(wheel).namelist()
    assert "ictus/kernels/_baseline.abi3.so" in held
    for folder in ("monitoring/web/static", "report", "export/templates"):
        for file in (ROOT / "host/ictus" / folder).glob("*.*"):
            assert f"ictus/{folder}/{file.name}" in held


@pytest.mark.timeout(900)
def test_the_installed_wheel_works_with_no_compiler(wheel, tmp_path):
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, wheel]
    subprocess.run(install, check=True)

    def ictus(*arguments):
        return python("-m", "ictus", *arguments)

    def python(*arguments):
        # Without `site`, the editable install of the checkout is out of sight.
        paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
        environment = {"PYTHONPATH": paths, "PATH": "", "HOME": str(tmp_path)}
        command = [sys.executable, "-S", *map(str, arguments)]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    recording = write_edf(tmp_path / "x_eeg.edf", generated_microvolts(90, [(45, 75)]))
    assert "\tsz\t" in ictus("detect", recording)
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert "1 alarm in 90 s" in python(examples / "detect_and_plot.py", recording)
    assert (tmp_path / "alarms.png").stat().st_size > 10_000
    assert python(examples / "live_stream.py").startswith("alarm at ")
    errors = re.findall(r"at most (\S+)", python(examples / "kernels_against_numpy.py"))
    assert all(float(error) < most for error, most in zip(errors, [1e-5, 2, 1e-5], strict=True))
    assert " s  ALARM" in ictus("demo")
    assert "is running" in ictus("flash", "--port", "sim")
    assert '"alarm"' in ictus(
        "monitor", "--port", "sim", "--speed", "max", "--web", "--web-port", 0
    )
    assert "ictus.c" in ictus("export", "c", "-o", "c")
    for architecture in ("armv6m", "rv32imc"):
        ictus("export", "micropython", "--arch", architecture, "-o", architecture)
        exported = tmp_path / architecture / "ictus_kernels.mpy"
        assert exported.read_bytes() == native_module(architecture, LIBRARY).read_bytes()


@pytest.mark.parametrize("has_compilers", [True, False])
def test_a_module_may_be_left_out_only_for_want_of_its_compiler(tmp_path, has_compilers):
    environment = os.environ | {"MPY_DIR": str(tmp_path / "absent"), "ICTUS_BUILD": str(tmp_path)}
    environment |= {} if has_compilers else {"PATH": ""}
    command = [sys.executable, "setup.py", "build_py"]
    done = subprocess.run(
        command, cwd=fresh_clone(tmp_path), env=environment, capture_output=True, text=True
    )
    assert done.returncode == has_compilers
    assert ("cannot build the x64 modules: MPY_DIR" in done.stderr) == has_compilers
    assert ("the armv6m modules are left to be built" in done.stdout) != has_compilers
