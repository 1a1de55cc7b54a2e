"""The exported module and `ictus verify`, on a stock Pico that has none of the firmware."""

from types import SimpleNamespace

import pytest
from mpremote import mip
from tools.pico import PORT, Pico

from ictus.device.connection.ports import PortFinder
from ictus.device.flashing.repl import open_repl
from ictus.export import export_micropython, install_micropython
from ictus.recordings import open_recording
from ictus.verification import verify
from support import readme
from support.library_calls import PRELUDE, cases, checked_call, detector_run
from support.signals import SEIZURE_FILE, real_counts

pytestmark = [pytest.mark.pico, pytest.mark.timeout(1800)]


@pytest.fixture
def blank_pico(image):
    pico = Pico(image)
    pico.run(0.5)  # Its first boot formats the flash.
    pico.cable.plug_in()
    with pico.as_host():
        yield pico


def test_the_installed_module_gives_the_hosts_bits(blank_pico, eeg):
    installed = install_micropython(PORT)
    assert (installed.architecture, installed.paths[0]) == ("armv6m", "/lib/ictus_kernels.mpy")
    with open_repl(PortFinder(PORT)) as repl:
        assert repl.run(readme.MICROPYTHON).decode().strip() == readme.PRINTED
        repl.run(PRELUDE)
        for case in cases():
            program, expected = checked_call(*case)
            assert repl.run(program).decode().strip() == expected
        program, expected = detector_run(real_counts(eeg)[70 * 250 : 79 * 250, :1], 100)
        assert repl.run(program).decode().splitlines() == expected


def test_mip_installs_the_package(blank_pico, tmp_path):
    export_micropython(tmp_path, "armv6m")
    with open_repl(PortFinder(PORT)) as repl:
        # This is `mpremote mip install`, on the emulator's port.
        state = SimpleNamespace(transport=repl._transport, did_action=list, ensure_raw_repl=list)
        options = dict.fromkeys(["index", "target", "mpy"])
        package = str(tmp_path / "package.json")
        mip.do_mip(state, SimpleNamespace(command=["install"], packages=[package], **options))
        assert repl.run(readme.MICROPYTHON).decode().strip() == readme.PRINTED
        assert repl.value("ictus_kernels.load_model()[:4]") == b"ICTM"


def test_verify_passes_and_leaves_no_file(blank_pico, eeg):
    found = verify(open_recording(eeg / SEIZURE_FILE), PORT, excerpts=1)
    assert found.passed and found.clean_windows and found.ran_on.endswith("RP2040, armv6m")
    with open_repl(PortFinder(PORT)) as repl:
        assert repl.value("__import__('os').listdir()") == []
