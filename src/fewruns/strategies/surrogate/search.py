"""The search by a Gaussian process, for a goal that is the mean of one number."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import CLEAR_EVIDENCE
from fewruns.problem.goal import LIMITS, NONLINEAR, OBJECTIVES
from fewruns.problem.observations import Table
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import VARIABLES, Strategy, View
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.modelling import Modeller
from fewruns.strategies.surrogate.outputs.search import OutputSearch
from fewruns.strategies.surrogate.planning import Plan, plan
from fewruns.strategies.surrogate.stepping import ModelSearch
from fewruns.strategies.surrogate.tails import Split


class Surrogate(ModelSearch):
    """`fewruns.SurrogateSearch` describes the options."""

    handles = frozenset({VARIABLES, LIMITS, NONLINEAR, OBJECTIVES})
    takes_hints = True

    @dataclass(frozen=True)
    class Options:
        x0: Any = None

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        self._modeller = Modeller(view)
        self._guesses: dict[int, Answer] = {}  # only a cache

    @classmethod
    def build(cls, view: View, options: Options) -> Strategy:
        return cls(view, options) if view.goal.is_plain else OutputSearch(view, options)

    def _read(self, tag: Any) -> Fitted | None:
        if (fitted := self._modeller.read(tag)) is not None:
            self._guesses = {}
        return fitted

    def _split(self, everything: Table) -> Split:
        return self._modeller.split(everything, self._last_fit.has_tail)

    def _fit(self, everything: Table) -> Fitted:
        return self._modeller.fit(everything, self._last_fit)

    def _new_plan(
        self,
        everything: Table,
        fitted: Fitted,
        pending: list[FloatArray],
        refused: list[FloatArray],
        rng: np.random.Generator,
    ) -> Plan:
        return plan(self._cube, self._modeller.believe(everything, fitted, pending), refused, rng)

    def _is_enough(self, body: Table) -> bool:
        return super()._is_enough(body) and bool(np.ptp(body.costs) > 0)

    def _best_guess(self) -> Answer:
        if (state := len(self._observations)) not in self._guesses:
            with one_thread():
                self._guesses = {state: self._lowest_mean(self._observations.table())}
        return self._guesses[state]

    def _lowest_mean(self, everything: Table) -> Answer:
        runs = self._modeller.split(everything, has_tail=False)
        point, mean, evident = self._start, None, False
        if self._is_enough(runs.body):
            fitted = self._modeller.fit(everything, self._last_fit, final=True)
            runs = self._modeller.split(everything, fitted.has_tail)
            belief = self._modeller.believe(everything, fitted, [], final=True)
            point, model = belief.best, belief.model
            # Ranks say little of costs that mostly tie. Elsewhere heavy tails can fool the model.
            tied = len(np.unique(runs.body.costs)) < len(runs.body.costs) / 2
            # Nor do they know which runs were told to be precise.
            evident = (
                tied or runs.body.errors is not None
            ) and belief.body.evidence_of_signal() > CLEAR_EVIDENCE / 2
            mean = model.cost(float(model.predict(point[None])[0]))
        costs = runs.body.costs
        if len(costs) and (mean is None or (self._observations.noise_free and costs.min() <= mean)):
            point = runs.body.points[costs.argmin()]
        table, known = everything.distinct(), Answer(point, mean, plausible=runs.plausible)
        answer = self._measured(point, table.take(known.is_plausible(table.costs)))
        if not answer.n:
            answer = Answer(answer.point, mean)
        rare = sum(size * rate.chances(point[None]).item() for rate, size in runs.tails)
        return replace(
            answer, plausible=runs.plausible, notes=runs.notes(), rare_cost=rare, evident=evident
        )
