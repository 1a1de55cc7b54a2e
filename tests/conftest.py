import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
# The emulated UART moves some 10 kB a second.
settings.register_profile("few", settings.get_profile("seeded"), max_examples=12)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def eeg():
    """The folder of real EEG."""
    folder = os.environ.get("ICTUS_DATA")
    if not folder:
        pytest.skip("ICTUS_DATA does not name the folder of real EEG")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def private_user_data(tmp_path, monkeypatch):
    monkeypatch.setenv("ICTUS_HOME", str(tmp_path / "ictus-home"))


@pytest.fixture(scope="session")
def ictus():
    """Run the command line in a process of its own, as a user does."""

    def run(*arguments, timeout=300, **options):
        command = [sys.executable, "-m", "ictus", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI a skipped test is a failed one, but for the Pico's, whose image no package has."""
    report = yield
    if (
        report.skipped
        and os.environ.get("ICTUS_FORBID_SKIPS")
        and not item.get_closest_marker("pico")
    ):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[2]}"
    return report
