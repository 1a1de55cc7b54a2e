"""Loading a private copy of the firmware, whose imports are what a board would give it."""

import __future__

import builtins
import importlib.util
import os
import shutil
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

_PACKAGE = "ictus_firmware"
_AS_MICROPYTHON = __future__.annotations.compiler_flag  # It evaluates no annotation.


class Firmware:
    """`modules` stand in for those of the same names, and `flash` is the root of its files.

    Nothing goes into `sys.modules`, so the rest of the process keeps its own `time` and `os`.
    """

    def __init__(self, modules: Mapping[str, object], flash: Path) -> None:
        self._modules: dict[str, Any] = {"os": _os_within(flash), **modules}
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "open": lambda path, mode="r": (flash / path).open(mode),
        }

    def module(self, name: str) -> Any:
        if name not in self._modules:
            if name.partition(".")[0] != _PACKAGE:
                return importlib.import_module(name)
            self._modules[name] = module = ModuleType(name)
            vars(module)["__builtins__"] = self._builtins
            exec(_code_of(name), vars(module))
        return self._modules[name]

    def _import(
        self,
        name: str,
        scope: object = None,
        local: object = None,
        members: Sequence[str] | None = None,
        level: int = 0,
    ) -> Any:
        module = self.module(name)
        if name == _PACKAGE:
            for member in members or ():
                setattr(module, member, self.module(f"{name}.{member}"))
        return module


@cache
def _code_of(name: str) -> CodeType:
    spec: Any = importlib.util.find_spec(name)
    code: CodeType = compile(spec.loader.get_source(name), spec.origin, "exec", _AS_MICROPYTHON)
    return code


def _os_within(root: Path) -> SimpleNamespace:
    return SimpleNamespace(
        stat=lambda path: os.stat(root / path),
        listdir=lambda path: os.listdir(root / path),
        mkdir=lambda path: os.mkdir(root / path),
        remove=lambda path: os.remove(root / path),
        # On Windows, `rename` would refuse to overwrite.
        rename=lambda old, new: os.replace(root / old, root / new),
        statvfs=lambda path: (1, 1, 0, 0, shutil.disk_usage(root / path).free),
        urandom=os.urandom,
    )
