"""A formula of means, applied to draws from each output's model (Astudillo and Frazier, 2019)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.formula import Values
from fewruns.problem.outcome import Estimate
from fewruns.problem.terms import variable_values
from fewruns.report.response.protocol import DRAWS, Response, from_draws
from fewruns.report.response.validation import Validation, of_exact


class Composite:
    """`formula` takes the `variables`, and the outputs that `parts` model. `points` were run."""

    def __init__(
        self,
        formula: Callable[[Values], FloatArray],
        parts: Mapping[str, Response],
        space: Cube | Finite,
        variables: list[str],
        points: FloatArray,
    ) -> None:
        self._formula, self._parts, self._space = formula, parts, space
        self._variables, self._points = variables, points
        self.notes = tuple(dict.fromkeys(note for part in parts.values() for note in part.notes))

    def means(self, points: FloatArray) -> FloatArray:
        means = {name: part.means(points) for name, part in self._parts.items()}
        return np.broadcast_to(self._applied(points, means), len(points))

    def draws(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        draws = {name: part.draws(points, rng) for name, part in self._parts.items()}
        return np.broadcast_to(self._applied(points, draws), (DRAWS, len(points)))

    def estimate(self, point: FloatArray) -> Estimate:
        return from_draws(self, point, int((self._points == point).all(axis=1).sum()))

    @cached_property
    def validation(self) -> Validation:
        """That of the worst predicted output, among those on which the settings have an effect."""
        each = [part.validation._replace(output=name) for name, part in self._parts.items()]
        if moved := [validation for validation in each if validation.has_signal]:
            return min(moved, key=lambda validation: validation.score)
        if not each:
            return of_exact(bool(self._variables), np.empty(0))
        return each[0]._replace(has_signal=bool(self._variables))

    def _applied(self, points: FloatArray, outputs: dict[str, FloatArray]) -> FloatArray:
        return self._formula(outputs | variable_values(self._space, self._variables, points))
