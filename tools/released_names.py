"""Lists what Ictus offers a program, and finds what today's code lacks of such a list.

At a release, freeze the list: python -m tools.released_names > tests/formats/interface-vN.txt

A line is a command and its options, or a Python name and its parameters. A parameter that ends in
`=` is optional, and those after `*` are passed by keyword only:

    ictus check --port
    ictus.device:flash port= model= settings= * replace_main=
"""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from inspect import Parameter
from typing import Any

import typer.main

import ictus
from ictus.cli.app import app

# Modules that are public without an `__all__`, since a release's manual leads to them.
_DOCUMENTED = (
    *("detection", "errors", "features", "model", "pipeline", "samples", "states", "batch"),
    *("evaluation.detection", "monitoring.notifiers", "reference.floating.pipeline"),
    *("monitoring.web.server", "monitoring.wearable.device_source", "reference.integer.systems"),
    *("methods.channels", "methods.entropy", "methods.forecast", "methods.graph"),
    *("methods.sections", "methods.next_section", "methods.three_state", "methods.lolimot"),
    *("methods.plots", "methods.polynomial_fit", "methods.reading", "methods.selection"),
)
_ANY_NUMBER = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def offered() -> list[str]:
    """Every command and public name of the installed Ictus, a line each."""
    lines = [" ".join([command, *options]) for command, options in _commands().items()]
    for path, module in _public_modules():
        own = (
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        )
        for name in _public(getattr(module, "__all__", own)):
            thing = getattr(module, name)
            lines.append(_line(f"{path}:{name}", thing))
            for member in _public(_members(thing) if inspect.isclass(thing) else ()):
                lines.append(_line(f"{path}:{name}.{member}", _member(thing, member)))
    return sorted(set(lines))


def broken(released: Iterable[str]) -> list[str]:
    """The lines whose command or name is gone, or no longer takes the same arguments."""
    commands = _commands()

    def works(line: str) -> bool:
        name, *parameters = line.split()
        if ":" not in name:
            command = line.partition(" -")[0]
            options = {word for word in parameters if word.startswith("-")}
            return command in commands and options <= set(commands[command])
        module, path = name.split(":")
        try:
            thing = reduce(_member, path.split("."), importlib.import_module(module))
        except (ImportError, AttributeError):
            return False
        return not parameters or takes(thing, parameters)

    return [line for line in released if not works(line)]


def takes(function: Any, released: list[str]) -> bool:
    """Whether every call that the released parameters allowed means the same to this function."""
    names = [word.rstrip("=") for word in released]
    positional = names[: names.index("*")] if "*" in names else names
    required = [word for word in released if word != "*" and not word.endswith("=")]
    try:
        signature = inspect.signature(function)
        signature.bind(**dict.fromkeys(required))
        signature.bind(**{name: None for name in names if name != "*"})
        return list(signature.bind_partial(*positional).arguments) == positional
    except (TypeError, ValueError):
        return False


def _public(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith("_")]


def _public_modules() -> Iterator[tuple[str, Any]]:
    """The modules whose names are public.

    Each under the path that users import, which for one that has moved is not its name.
    """
    packages = [
        found.name
        for found in pkgutil.walk_packages(ictus.__path__, "ictus.")
        if found.ispkg and "._" not in found.name
    ]
    documented = [f"ictus.{name}" for name in _DOCUMENTED]
    for path in packages + documented:
        with suppress(ModuleNotFoundError):  # An earlier release lacks some.
            module = importlib.import_module(path)
            if path in documented or hasattr(module, "__all__"):
                yield path, module


def _members(owner: type) -> list[str]:
    return [*vars(owner), *getattr(owner, "__dataclass_fields__", ())]


def _member(owner: Any, name: str) -> Any:
    """An attribute, or None for a dataclass's field, which only its instances have."""
    return None if name in getattr(owner, "__dataclass_fields__", ()) else getattr(owner, name)


def _line(name: str, thing: Any) -> str:
    ours = inspect.isfunction(getattr(thing, "__init__", None) if inspect.isclass(thing) else thing)
    if not (ours or inspect.ismethod(thing) or hasattr(thing, "_fields")) or not callable(thing):
        return name
    words = [name]
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind == Parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if parameter.kind not in _ANY_NUMBER:
            words.append(parameter.name + "=" * (parameter.default is not Parameter.empty))
    return " ".join(words)


def _commands(command: Any = None, name: str = "ictus") -> dict[str, list[str]]:
    """Each command's options, by the words that run it."""
    command = command or typer.main.get_command(app)
    options = [word for option in command.params for word in option.opts + option.secondary_opts]
    found = {name: sorted(word for word in options if word.startswith("-"))}
    for word, child in getattr(command, "commands", {}).items():
        found |= _commands(child, f"{name} {word}")
    return found


if __name__ == "__main__":
    print(*offered(), sep="\n")
