"""The [space] table of a study file."""

from __future__ import annotations

import math
from dataclasses import MISSING, fields
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.cube import read_cube
from fewruns.problem.variables import Choice, Float, Int, Variable

TRIAL_FIELDS = ("id", "seed")

_TYPES: dict[str, type[Variable]] = {"int": Int, "float": Float, "choice": Choice}
_EXAMPLE = '{ type = "int", low = 10, high = 60 }'


def read_space(table: dict[str, Any]) -> dict[str, Variable]:
    space = {}
    for name, entry in table.items():
        try:
            space[name] = _variable(name, entry)
        except (OptionError, SpaceError) as error:
            raise SpaceError(f'"{name}": {error}') from None
    read_cube(space)
    return space


def _variable(name: str, entry: Any) -> Variable:
    if name in TRIAL_FIELDS:
        raise SpaceError(f"every trial has its own {{{name}}}; give the variable another name")
    if not name.strip() or set(name) & set("{}"):
        raise SpaceError("a variable needs a name, without braces")
    if not isinstance(entry, dict) or "type" not in entry:
        raise SpaceError(f"a variable is written like {_EXAMPLE}, got {checks.brief(entry)}")
    arguments = dict(entry)
    kind = _TYPES[checks.one_of("type", arguments.pop("type"), _TYPES)]
    for key in arguments:
        checks.one_of("key", key, [field.name for field in fields(kind)])
    for field in fields(kind):
        if field.default is MISSING and field.name not in arguments:
            raise SpaceError(f'type "{entry["type"]}" needs the key {field.name}')
    variable = kind(**arguments)
    for value in variable.values if isinstance(variable, Choice) else ():
        if not _fits_an_argument(value):
            raise SpaceError(
                f"a choice is text, a number, true or false, got {checks.brief(value)}"
            )
    return variable


def _fits_an_argument(value: Any) -> bool:
    if isinstance(value, str):
        return "\0" not in value
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
