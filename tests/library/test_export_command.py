"""What `ictus export` refuses, and installing the module on a board."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from ictus.cli.app import app
from ictus.errors import IctusError
from ictus.export import export_micropython
from ictus.toolchain.native_module import LIBRARY, native_module

PAPERS_MODEL = Path(__file__).parents[1] / "formats/model-v3-graph.ictm"


def export(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["micropython"], "pass --arch and -o"),
        (["micropython", "--arch", "xtensawin"], "give --arch one of x64, armv6m, .*rv32imc"),
        (["micropython", "--arch", "x64", "--port", "sim"], "leave out --arch"),
        (["micropython", "--port", "qemu"], "qemu keeps nothing"),
        (["micropython", "--port", "/dev/absent"], "does not exist"),
        (["micropython", "--arch", "x64", "--model", PAPERS_MODEL], "cannot be exported"),
        (["c", "--model", PAPERS_MODEL], "cannot be exported"),
        (["c", "--model", __file__], "not an Ictus model"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tmp_path, arguments, cause):
    with pytest.raises(IctusError, match=cause):
        export(*arguments, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_it_replaces_an_earlier_export_but_not_a_users_own_file(tmp_path):
    folder = tmp_path / "project"
    written = export("c", "-o", folder).splitlines()
    assert export("c", "-o", folder).splitlines() == written
    assert sorted(written) == sorted(map(str, folder.iterdir()))
    (folder / "CMakeLists.txt").write_text("project(mine)")
    (folder / "ictus.c").unlink()
    with pytest.raises(IctusError, match=r"CMakeLists\.txt is not from an export"):
        export("c", "-o", folder)
    assert (folder / "CMakeLists.txt").read_text() == "project(mine)"
    assert not (folder / "ictus.c").exists()


@pytest.mark.slow
@pytest.mark.emulator
def test_with_a_port_it_picks_the_architecture_and_installs(tmp_path):
    printed = export("micropython", "--port", "sim", "-o", tmp_path / "out")
    assert printed.startswith("Installed ictus_kernels.mpy and ictus_model.ictm for x64")
    for folder in ("ictus-home/sim", "out"):
        installed = tmp_path / folder / "ictus_kernels.mpy"
        assert installed.read_bytes() == native_module("x64", LIBRARY).read_bytes()


@pytest.mark.slow
def test_a_processor_gets_the_module_that_it_can_run(tmp_path):
    module = export_micropython(tmp_path, "armv7emdp")[0]
    assert module.read_bytes() == native_module("armv7emsp", LIBRARY).read_bytes()
