import pytest

from ictus.export import export_c


@pytest.fixture(scope="session")
def c_library(tmp_path_factory):
    """The folder that `ictus export c` writes, outside the checkout."""
    return export_c(tmp_path_factory.mktemp("libictus"))[0].parent
