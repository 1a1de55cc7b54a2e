from dataclasses import replace

import pytest

from ictus.training.learning import fitting


@pytest.fixture
def short_fits(monkeypatch):
    """For tests of what training is given, and not of how well it learns. It needs jobs=1."""
    for name in "FROM_SCRATCH", "ADAPTING":
        monkeypatch.setattr(fitting, name, replace(getattr(fitting, name), steps=10))
