"""The [space] or [designs] table of a study file."""

from __future__ import annotations

import math
from dataclasses import MISSING, fields
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.cube import read_cube
from fewruns.problem.variables import Choice, Designs, Float, Int, Variable

TRIAL_FIELDS = ("id", "seed")

_TYPES: dict[str, type[Variable]] = {"int": Int, "float": Float, "choice": Choice}
_EXAMPLE = '{ type = "int", low = 10, high = 60 }'
_DESIGN = 'today = { beds = 30, triage = "fast" }'


def read_space(table: dict[str, Any]) -> dict[str, Variable]:
    space = {}
    for name, entry in table.items():
        try:
            space[name] = _variable(name, entry)
        except (OptionError, SpaceError) as error:
            raise SpaceError(f'"{name}": {error}') from None
    read_cube(space)
    return space


def read_designs(table: dict[str, Any]) -> tuple[dict[str, Variable], Designs]:
    """Each setting as a choice among the values that it has, and the designs."""
    if not table:
        raise SpaceError(f"[designs] needs a line for each design, like {_DESIGN}")
    for name, settings in table.items():
        if not isinstance(settings, dict) or not settings:
            raise SpaceError(
                f'"{name}": a design is written like {_DESIGN}, got {checks.brief(settings)}'
            )
    keys = dict.fromkeys(key for settings in table.values() for key in settings)
    variables = {}
    for key in keys:
        for name in (name for name, settings in table.items() if key not in settings):
            raise SpaceError(f'"{name}" has no {key}; every design needs the same settings')
        values = {repr(settings[key]): settings[key] for settings in table.values()}
        try:
            variables[key] = _variable(key, {"type": "choice", "values": list(values.values())})
        except SpaceError as error:
            raise SpaceError(f'"{key}": {error}') from None
    return variables, Designs(
        [{key: each[key] for key in keys} for each in table.values()], table.keys()
    )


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
