"""Where the sources, the builds and the user's data are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_BUNDLED = _PACKAGE / "_sources"

# A wheel carries the C sources, laid out as in a checkout.
SOURCES = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parents[1]


def build_folder() -> Path:
    """The folder for the SDK, the native modules and the emulated board.

    All of it can be made again.
    """
    if chosen := os.environ.get("ICTUS_BUILD"):
        return Path(chosen).resolve()
    if SOURCES != _BUNDLED:
        return SOURCES / "build"
    import platformdirs  # Absent while a wheel is built.

    return platformdirs.user_cache_path("ictus")


def home() -> Path:
    """The user's data folder, for the alarm database and the simulated wearable's flash."""
    if chosen := os.environ.get("ICTUS_HOME"):
        return Path(chosen).resolve()
    import platformdirs

    return platformdirs.user_data_path("ictus")
