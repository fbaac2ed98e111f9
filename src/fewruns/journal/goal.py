"""The arguments that state a goal, in a journal's header and back."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from fewruns.base.checks import brief
from fewruns.journal.constraints import read_constraints, write_constraints
from fewruns.journal.lines import to_line
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.wishes import WISHES, listed


def write_goal(arguments: dict[str, Any], space: Cube | Finite) -> dict[str, Any]:
    """Those that differ from their defaults. `space` is what the constraints have left."""
    given = {name: arguments.get(name, usual) for name, usual in WISHES.items()}
    given["constraints"] = write_constraints(listed(given["constraints"]), space) or None
    written = json.loads(to_line(given))
    return {name: value for name, value in written.items() if value != WISHES[name]}


def read_goal_arguments(written: dict[str, Any]) -> dict[str, Any]:
    arguments = {name: value for name, value in written.items() if name in WISHES}
    if "constraints" in arguments:
        arguments["constraints"] = read_constraints(arguments["constraints"])
    return arguments


def goal_differences(written: dict[str, Any], arguments: dict[str, Any]) -> Iterator[str]:
    """Functions cannot be compared, so any one matches any other."""
    recorded = read_goal_arguments(written)
    for name, usual in WISHES.items():
        old, new = (_comparable(name, each.get(name, usual)) for each in (recorded, arguments))
        if old != new:
            article = "" if name == "constraints" else "a "
            yield f"{article}different {name}: {brief(old)} in the journal, got {brief(new)}"


def _comparable(name: str, value: Any) -> Any:
    if name == "constraints":
        return [each if isinstance(each, str) else "a function" for each in listed(value)]
    if isinstance(value, dict):
        return list(value.items())
    return list(value) if isinstance(value, tuple) else value
