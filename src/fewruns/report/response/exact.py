"""An output that needs no Gaussian process: a constant, or one that is linear without noise."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.report.response.protocol import chances, from_draws
from fewruns.report.response.validation import of_exact
from fewruns.strategies.surrogate.outputs.means import MeanModel


class Exact:
    notes: tuple[str, ...] = ()

    def __init__(self, model: MeanModel, table: Table) -> None:
        self._model, self._table = model, table
        self.validation = of_exact(bool(np.ptp(table.costs)), table.costs)

    def means(self, points: FloatArray) -> FloatArray:
        return self._model.values(self._model.marginal(points, True)[0])

    def draws(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        from scipy.special import ndtri

        levels, deviations = self._model.marginal(points, True)
        return self._model.values(levels + deviations * ndtri(chances(rng)))

    def estimate(self, point: FloatArray) -> Estimate:
        return from_draws(self, point, len(self._table.costs_at(point)))
