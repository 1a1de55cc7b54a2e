"""The library's examples in the README and in the manual, run as they stand there."""

import os
import subprocess
import sysconfig

import pytest

from ictus.export import export_micropython
from support import readme
from support.micropython_runtimes import run_program


def test_python(capsys):
    exec(readme.MANUALS_PYTHON, {})
    exec(readme.PYTHON, {})
    assert capsys.readouterr().out.strip() == readme.PRINTED


@pytest.mark.emulator
def test_micropython(tmp_path):
    export_micropython(tmp_path, "x64")
    for program in (readme.MICROPYTHON, readme.MANUALS_MICROPYTHON + readme.MICROPYTHON):
        assert run_program("x64", tmp_path, program).strip() == readme.PRINTED


def test_c(tmp_path):
    (tmp_path / "main.c").write_text(readme.C)
    path = {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    printed = subprocess.check_output(
        readme.C_COMMANDS, shell=True, cwd=tmp_path, env=os.environ | path, text=True
    )
    assert printed.splitlines()[-1] == readme.PRINTED
