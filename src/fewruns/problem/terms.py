"""The variables of a space, as the names and numbers that a formula uses."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite


def variable_names(space: Cube | Finite) -> frozenset[str]:
    return frozenset(space.terms)


def variable_values(
    space: Cube | Finite, names: Collection[str], points: FloatArray, rounded: bool = True
) -> dict[str, FloatArray]:
    """Each variable's value at a point, or at each row. Other names are passed over.

    With `rounded=False` integers stay between their levels, for a smooth optimizer.
    """
    if not (names := [name for name in names if name in space.terms]):
        return {}
    if isinstance(space, Cube):
        return space.terms.values(names, space.coordinates(points, rounded), rounded)
    positions = points[..., 0].astype(np.intp)
    return {name: space.terms.column(name)[positions] for name in names}


def check_numeric(space: Cube | Finite, names: Collection[str]) -> None:
    """Refuse a variable among `names` for which a choice or a design has no number."""
    for name in names:
        if name in space.terms:
            space.terms.check(name)
