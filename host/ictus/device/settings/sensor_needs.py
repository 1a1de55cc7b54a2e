"""What each sensor needs of the settings file, as its driver declares in a table named NEEDS.

The drivers import `machine`, so their source is read and not run.
"""

import ast
from dataclasses import dataclass, fields
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any

from ictus.errors import IctusError

USUAL_SENSOR = "ads1299"


@dataclass(frozen=True)
class Setting:
    """A key of the settings file. The driver reads it from `ictus_settings`, in capitals."""

    about: str  # The comment above it in `ictus settings`.
    usual: Any
    choices: list[Any] | None = None
    between: tuple[int, int] = (0, 0)  # Without `choices`: the least and the greatest number.
    optional: bool = False  # A file may leave it out.

    @property
    def allowed(self) -> list[Any] | range:
        return self.choices or range(self.between[0], self.between[1] + 1)


@dataclass(frozen=True)
class Needs:
    """A driver's NEEDS, whose keys are these fields."""

    most_inputs: int
    inputs: list[str]  # These two are what `ictus settings` suggests.
    channels: list[str]
    # Each key of [pins], with its kind and its usual number. The kinds are "digital", "analog",
    # "pwm", "spi" for the number of a block, and that block's "sck", "mosi" and "miso".
    pins: dict[str, tuple[str, int]]
    settings: dict[str, Setting]


@cache
def sensors() -> dict[str, Needs]:
    """Every sensor's needs, by the name of its driver."""
    files = (resources.files("ictus_firmware") / "sensors").iterdir()
    drivers = [file for file in files if file.name.endswith(".py") and file.name[0] != "_"]
    return dict(sorted((file.name[:-3], _needs_in(file)) for file in drivers))


def _needs_in(driver: Traversable) -> Needs:
    try:
        (table,) = (
            ast.literal_eval(node.value)
            for node in ast.walk(ast.parse(driver.read_text()))
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "NEEDS"
        )
        settings = {key: Setting(**setting) for key, setting in table.pop("settings").items()}
        return Needs(settings=settings, **table)
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError) as error:
        keys = ", ".join(field.name for field in fields(Needs))
        raise IctusError(
            f"{driver} must have one literal table NEEDS, with the keys {keys} "
            f"({type(error).__name__}: {error}). If it is no driver, start its name with _"
        ) from error
