"""Every code block of the README and the guides is run, in its page's order, or needs hardware.

Two other files run some: test_building_page.py that page, and tests/library/test_readme_examples.py
the examples in MicroPython and C.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from tools.made_up_patients import write_patient

from host.monitoring.rig import Carer
from ictus.cli.app import app
from ictus.device.settings import default_text, parse_settings
from ictus.recordings.synthetic import generated_microvolts
from support import readme
from support.datasets import write_edf, write_people
from support.wireless import LOOPBACK, free_port

pytestmark = [pytest.mark.emulator, pytest.mark.slow, pytest.mark.timeout(900)]

GUIDES = sorted(f"docs/guides/{path.name}" for path in readme.ROOT.glob("docs/guides/*.md"))
PAGES = ["README.md", *(page for page in GUIDES if not page.endswith("building.md"))]
RUN_ELSEWHERE = readme.MICROPYTHON, readme.MANUALS_MICROPYTHON, readme.C
MADE_ON_DEMAND = {
    "night.edf": lambda path: write_edf(path, generated_microvolts(90, [(45, 60)]), None),
    "recordings/": write_people,
    "chb-mit/": lambda path: write_patient(path / "chb01", 11, [1, 6, 10], planted=True),
}


def lines_of(code):
    commands = (re.sub(r"(^|\s+)#.*", "", line) for line in code.splitlines())
    return list(filter(None, commands))


def check_options(line):
    """The command exists, and takes these options."""
    command, words = typer.main.get_command(app), shlex.split(line)[1:]
    while hasattr(command, "get_command"):
        command = command.get_command(typer.Context(command), words.pop(0))
    command.make_context(command.name, words)


def run_line(line, carer):
    """Only the speed, the page's port and the notices' server differ from the page."""
    if line.startswith("make ") and line != "make demo":
        # These are parts of `make test`, which cannot be run from within itself.
        plan = ["make", "--dry-run", "--no-print-directory"]
        whole, part = (
            subprocess.check_output([*plan, target], cwd=readme.ROOT, text=True)
            for target in ("test", line.split()[1])
        )
        assert part.splitlines()[-1] in whole
        return ""
    line = re.sub(r"--speed \d+", "--speed 30", line).replace("ntfys://HOST/TOPIC", carer.url)
    line = line.replace("--web", f"--web --web-port {free_port()}")
    line = line.replace(f"--listen {LOOPBACK}", f"--listen {LOOPBACK}:{free_port()}")
    folder = readme.ROOT if line.startswith("make ") else None
    done = subprocess.run(line, shell=True, capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if readme.blocks(page)])
def test_each_block_does_its_job(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("no_proxy", LOOPBACK)
    monkeypatch.delenv("MAKEFLAGS", raising=False)
    monkeypatch.delenv("MAKELEVEL", raising=False)
    printed, names = "", {}
    with Carer() as carer:
        for language, code in readme.blocks(page):
            for name, make in MADE_ON_DEMAND.items():
                if name in code and not Path(name).exists():
                    make(Path(name))
            if code.startswith("# Needs hardware"):
                for line in lines_of(code):
                    check_options(line)
            elif language == "sh":
                printed += "".join(run_line(line, carer) for line in lines_of(code))
            elif language == "text":
                assert code in printed
            elif language == "toml":
                usual = default_text("pico_w")
                assert code.splitlines()[0] in usual
                assert parse_settings(usual + code.partition("\n")[2], page).radio
            elif code not in RUN_ELSEWHERE:
                assert language == "python"
                exec(code, names)


def test_the_guides_are_short():
    assert sum(len((readme.ROOT / page).read_text().split()) for page in GUIDES) < 9000
