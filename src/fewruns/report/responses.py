"""The models of a search's outputs, formulas and limits, each fitted when it is first needed."""

from __future__ import annotations

from functools import partial

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.base.errors import OptionError
from fewruns.problem.cube import Cube
from fewruns.problem.formula import Comparison, Formula
from fewruns.problem.goal import excess
from fewruns.problem.observations import Table
from fewruns.report.record import Record
from fewruns.report.response.composite import Composite
from fewruns.report.response.exact import Exact
from fewruns.report.response.protocol import Response
from fewruns.report.response.surface import Surface
from fewruns.report.response.tally import Tally
from fewruns.strategies.failures import log_chance_of_success
from fewruns.strategies.surrogate.modelling import ANSWER_WINDOW
from fewruns.strategies.surrogate.outputs.means import Constant, Plane
from fewruns.strategies.surrogate.window import window

SLACK = 0.03  # of a chance, so that the wobble in it does not bar the answer's own surroundings


class Responses:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._models: dict[str | None, Response] = {}

    def of(self, formula: Formula | None) -> Response:
        """None stands for the bare number that a run gives."""
        goal = self._record.goal
        if formula is None:
            return self._output(None)
        if formula.degree(formula.names) == 1 and not self._variables(formula):
            if isinstance(formula.tree, str):
                return self._output(formula.tree)
            # A sum's own noise is known only from the sums, as its terms may be correlated.
            if formula == goal.objectives[0].formula:
                return self._output(None)
        return self._composite(formula)

    def is_safe(self, points: FloatArray) -> BoolArray:
        """Whether runs work there, and the limits hold as surely as the search had to be.

        Where these models are less sure of the answer than that, it sets the standard.
        """
        record = self._record
        chances = self._chances(np.vstack([record.answer, points]))
        safe = chances[1:] >= np.clip(chances[0] - SLACK, 0.5, record.goal.confidence)
        if record.failed.any() and isinstance(record.space, Cube):
            runs = record.table()._replace(costs=np.where(record.failed, np.nan, 0.0))
            near = window(runs, record.answer, ANSWER_WINDOW)
            safe &= log_chance_of_success(points, near) > np.log(0.5)
        return safe

    def _chances(self, points: FloatArray) -> FloatArray:
        chances = np.ones(len(points))
        for limit in self._record.goal.limits:
            model = self._composite(limit)
            held = (model.draws(points, np.random.default_rng(0)) <= 0).mean(axis=0)
            chances *= np.where(model.means(points) == 0, 1, held)  # as for "faults <= 0"
        return chances

    def _composite(self, of: Formula | Comparison) -> Composite:
        record, variables = self._record, self._variables(of)
        parts = {name: self._output(name) for name in of.names if name not in variables}
        formula = of if isinstance(of, Formula) else partial(excess, of)
        return Composite(formula, parts, record.space, variables, record.points[~record.failed])

    def _variables(self, formula: Formula | Comparison) -> list[str]:
        return [name for name in formula.names if name in self._record.space.terms]

    def _output(self, name: str | None) -> Response:
        if name not in self._models:
            record = self._record
            table = record.for_models.table(name).distinct()
            if not len(table.costs):
                raise OptionError(f"no run has given a number for {name or 'the objective'}")
            if isinstance(record.space, Cube):
                sign = record.goal.value(1.0) if self._is_objective(name) else 1.0
                model = model_of(record.space, table, record.setup.crn, record.answer, sign)
            else:
                model = Tally(table, record.setup)
            self._models[name] = model
        return self._models[name]

    def _is_objective(self, name: str | None) -> bool:
        return name is None or self._record.goal.objectives[0].formula.names == (name,)


def model_of(cube: Cube, table: Table, crn: bool, anchor: FloatArray, sign: float) -> Response:
    if not np.ptp(table.costs):
        return Exact(Constant(table, certain=False), table)
    if table.errors is None and (plane := Plane.through(cube, table)):
        return Exact(plane, table)
    return Surface(cube, table, crn, anchor, sign)
