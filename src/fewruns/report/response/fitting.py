"""A Gaussian process for the runs of one output, on the variables that it depends on."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.models.gp.fit import Data, Process, fit
from fewruns.models.gp.posterior import Posterior
from fewruns.problem.observations import Table
from fewruns.strategies.surrogate.fitted import data_of

MOST_ACTIVE = 8  # if more variables earn a place, all stay in
LOOK_AHEAD = 2  # variables that are tried past the best set, since two may matter only together


class Fit(NamedTuple):
    """Variables that are not `active` are held still, so the process sees no effect of them."""

    process: Process
    crn: bool
    active: BoolArray
    vector: FloatArray | None = None
    misfit: float = math.inf

    def seen(self, points: FloatArray) -> FloatArray:
        return np.where(self.active, points, 0.5)

    def to(self, table: Table) -> Fit:
        """With the most probable hyperparameters for these runs, searched for from the present."""
        misfit, vector = fit(self.process, self._data(table), self.vector)
        return self._replace(vector=vector, misfit=misfit)

    def given(self, table: Table) -> Posterior:
        assert self.vector is not None
        return Posterior(self.process, self.vector, self._data(table), table.points[:0])

    def price(self) -> float:
        """The log of the number of sets of as many variables, among which this one was picked."""
        return math.log(math.comb(len(self.active), int(self.active.sum())))

    def _data(self, table: Table) -> Data:
        return data_of(table._replace(points=self.seen(table.points)), self.crn)


def sparse(full: Fit, table: Table) -> Fit | None:
    """A fit to a few variables, if it is more probable than the one to all.

    In the full fit each idle variable takes up a little noise, and that can hide a real effect.
    This is stepwise selection by the marginal likelihood.
    """
    size, fits = len(full.active), []
    if size == 1:
        return None
    order = np.argsort(full.given(table).length_scales())
    last = full._replace(active=np.isin(np.arange(size), order[: min(2, size - 1)])).to(table)
    fits.append(last)
    while last.active.sum() < min(size - 1, MOST_ACTIVE + LOOK_AHEAD):
        fits.append(last := _best_step(last, table, add=True))
        prices = np.array(list(map(_priced, fits)))
        if len(fits) - 1 - prices.argmin() >= LOOK_AHEAD:
            break
        # Gains mostly shrink, so even more like the latest could not catch up with the full fit.
        hope = -np.diff(prices)[-LOOK_AHEAD:].min() * (MOST_ACTIVE + 1 - last.active.sum())
        if len(fits) > LOOK_AHEAD and prices.min() - hope > full.misfit:
            return None
    best = _pruned(min(fits, key=_priced), table)
    if best.active.sum() + 2 < size:
        best = min(best, _pruned(_with_best_pair(best, table), table), key=_priced)
    if best.active.sum() > MOST_ACTIVE or _priced(best) > full.misfit:
        return None
    # To leave a variable out is to say that it has no effect, so the runner-up needs less proof.
    best = best.to(table)
    return min(best, _best_step(best, table, add=True), key=lambda each: each.misfit)


def _priced(fitted: Fit) -> float:
    return fitted.misfit + fitted.price()


def _pruned(best: Fit, table: Table) -> Fit:
    while best.active.sum() > 1:
        if _priced(fewer := _best_step(best, table, add=False)) > _priced(best):
            break
        best = fewer
    return best


def _with_best_pair(fitted: Fit, table: Table) -> Fit:
    """Add the two variables whose quadratic best fits the residuals. Single steps miss a ridge."""
    posterior, offsets = fitted.given(table), table.points - table.points.mean(axis=0)
    residuals = posterior.levels(table.costs) - posterior.predict(fitted.seen(table.points))

    def misfit(pair: tuple[int, int]) -> float:
        a, b = offsets.T[list(pair)]
        terms = np.column_stack([np.ones_like(a), a, b, a * a, b * b, a * b])
        return float((residuals - terms @ np.linalg.lstsq(terms, residuals, rcond=None)[0]).var())

    pairs = combinations(range(len(fitted.active)), 2)
    pair = min((each for each in pairs if not fitted.active[list(each)].all()), key=misfit)
    active = fitted.active | np.isin(np.arange(len(fitted.active)), pair)
    return fitted._replace(active=active, vector=None).to(table)


def _best_step(fitted: Fit, table: Table, add: bool) -> Fit:
    """With the one variable more, or fewer, that suits the present hyperparameters best."""
    steps = np.eye(len(fitted.active), dtype=bool)[fitted.active != add]
    options = (fitted._replace(active=fitted.active ^ step) for step in steps)
    return max(options, key=lambda each: each.given(table).evidence_of_signal()).to(table)
