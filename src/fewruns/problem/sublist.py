"""The designs of a list that its constraints on variables allow."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.finite import Finite
from fewruns.problem.region.functions import Rule


class Sublist(Finite):
    """The allowed designs have the positions below `size`, and a method sees no others.

    The rest are numbered after them, so that a result which is told of one can be recorded.
    """

    def __init__(self, whole: Finite, rules: Sequence[Rule], broken: list[Rule | None]) -> None:
        """`broken` has the rule that each design of the `whole` list breaks, if any."""
        self._whole, self.rules, self._broken = whole, rules, broken
        self._listed = np.argsort([rule is not None for rule in broken], kind="stable")
        self._places = np.argsort(self._listed)
        self.size, self.grid = broken.count(None), whole.grid

    @property
    def listed_size(self) -> int:
        return self._whole.size

    def listed(self, position: int) -> int:
        return int(self._listed[position])

    def placed(self, listed: int) -> int:
        return int(self._places[listed])

    def broken_by(self, coordinates: FloatArray) -> Rule | None:
        return self._broken[self.listed(int(coordinates[0]))]

    def given_name(self, position: int) -> str | None:
        return self._whole.given_name(self.listed(position))

    def render(self, coordinates: FloatArray) -> Any:
        return self._whole.render(np.array([self.listed(int(coordinates[0]))], float))

    def read(self, x: Any, tag: Any = None, what: str = "x") -> FloatArray:
        return np.array([self.placed(int(self._whole.read(x, tag, what)[0]))], float)

    def _term_names(self) -> Collection[str]:
        return list(self._whole.terms)

    def _term_entries(self, name: str) -> list[Any]:
        return list(self._whole.terms.column(name)[self._listed].tolist())
