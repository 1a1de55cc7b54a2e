"""Loads the compiled kernels that suit this processor."""

import importlib
import os
from typing import Any

from ictus.errors import IctusError


def _load() -> Any:
    # Tests name another build of the same C here, such as a sanitized one.
    if chosen := os.environ.get("ICTUS_KERNELS"):
        return importlib.import_module(chosen)
    try:
        baseline = importlib.import_module("ictus.kernels._baseline")
    except ImportError as error:
        raise IctusError("the C kernels are not built; run `make setup`") from error
    return importlib.import_module("ictus.kernels._avx2") if baseline.lib.has_avx2() else baseline


_module = _load()
ffi: Any = _module.ffi
lib: Any = _module.lib
