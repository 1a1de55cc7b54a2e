import pytest

from host.monitoring.rig import Carer


@pytest.fixture
def db(tmp_path):
    return tmp_path / "events.db"


@pytest.fixture
def carer(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Carer() as server:
        yield server
