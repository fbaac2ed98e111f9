"""Reading a user's space for a method, or saying which methods could search it."""

from __future__ import annotations

from typing import Any

from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError
from fewruns.problem.cube import Cube, read_cube
from fewruns.problem.finite import MOST_COMBINATIONS, Enumerated, Finite, Listed, combinations
from fewruns.problem.variables import Designs


def finite_space(space: Any, method: str) -> Finite:
    if isinstance(space, Designs):
        return Listed(space)
    cube = read_cube(space)
    size = combinations(cube)
    if 0 < size <= MOST_COMBINATIONS:
        return Enumerated(cube)
    if size:
        cause = f"the space has more than {MOST_COMBINATIONS:,} combinations"
    elif cube.named:
        cause = f'"{next(axis.name for axis in cube.axes if not axis.levels)}" is continuous'
    else:
        cause = f"{brief(space)} is read as continuous bounds"
    raise SpaceError(
        f"{method} compares a finite list, but {cause}; "
        f"pass Designs([...]), or use one of the methods {_names(finite=False)}"
    )


def cube_space(space: Any, method: str) -> Cube:
    if isinstance(space, Designs):
        raise SpaceError(
            f"{method} searches over variables, got Designs; "
            f"use one of the methods {_names(finite=True)}"
        )
    return read_cube(space)


def _names(finite: bool) -> str:
    from fewruns.api.table import METHODS  # the table imports the methods, which import this

    return ", ".join(["auto", *(name for name, entry in METHODS.items() if entry.finite == finite)])
