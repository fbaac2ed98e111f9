"""The goal's formulas, applied to draws of the outputs' means (Astudillo and Frazier, 2019)."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.goal import LARGEST_COST, Goal
from fewruns.problem.observations import Table
from fewruns.strategies.surrogate.outputs.means import MeanModel

TAIL = 0.025  # the share of the draws at either end that sets a limit's doubt
TRIMMED = 0.1  # at either end, so that a few draws near a pole do not govern a ratio's mean
# A fit takes its hyperparameters for certain, and the answer is picked where it errs most kindly.
MODEL_DOUBT = 1.15
TRUST_IN_CORRELATION = 0.8
SUREST = 1e4  # deviations
MOST_NUMBERS = 4_000_000

Score = Callable[[FloatArray], FloatArray]  # one number from the costs in the last axis


def first_cost(costs: FloatArray) -> FloatArray:
    return costs[..., 0]


class Assessment(NamedTuple):
    """A row for each point. `costs` and `spreads` have a column for each objective.

    `excesses` has one for each limit, and `doubts` their deviations on the side toward 0.
    `holds` is the share of the draws in which it holds.
    """

    scores: FloatArray
    costs: FloatArray
    spreads: FloatArray
    excesses: FloatArray
    doubts: FloatArray
    holds: FloatArray

    def safeties(self) -> FloatArray:
        """Each limit's chance to hold, as a normal score."""
        from scipy.special import ndtri

        safeties = -self.excesses / np.maximum(self.doubts, np.abs(self.excesses) / SUREST + 1e-300)
        # A flag that is 0 or 1 has no margin to judge by.
        return np.where(self.excesses == 0, np.minimum(ndtri(self.holds), SUREST), safeties)

    def log_chances(self) -> FloatArray:
        """That all limits hold. Among points that surely break one, the nearer miss is ahead."""
        from scipy.special import log_ndtr

        safeties = self.safeties()
        misses = np.where(safeties <= 1 - SUREST, np.log1p(np.abs(self.excesses)), 0)
        return (log_ndtr(safeties) - 1e4 * misses).sum(axis=1)


class Beliefs:
    """The `models` have seen `runs`. `tried` also has the failures and the runs left out.

    A repeat of a `telling` point would help to show whether an output has noise.
    """

    def __init__(
        self,
        cube: Cube,
        goal: Goal,
        models: list[MeanModel],
        runs: Table,
        tried: Table,
        draws: int,
        notes: tuple[str, ...],
        telling: FloatArray,
    ) -> None:
        self.cube, self.goal, self.models = cube, goal, models
        self.runs, self.tried, self.notes, self.telling = runs, tried, notes, telling
        self.normals = stratified_normals(draws, len(models))
        self.widths = np.ones(len(models))

    def near(self, point: FloatArray) -> Beliefs:
        """These beliefs, with the size and the correlation of the noise that is seen at `point`."""
        residuals = [model.residuals(point) for model in self.models]
        near = copy.copy(self)
        near.widths = MODEL_DOUBT * np.array(
            [m.widening(r) for m, r in zip(self.models, residuals, strict=True)]
        )
        normals = stratified_normals(*self.normals.shape)
        # A formula of one output needs no correlation, which would only upset the strata.
        if any(len(set(each.names) & set(self.goal.outputs)) > 1 for each in self.goal.formulas):
            normals = normals @ np.linalg.cholesky(self._correlations(residuals)).T
        near.normals = normals
        return near

    def marginals(self, points: FloatArray, rounded: bool = True) -> FloatArray:
        """The levels and then their deviations, by output and point."""
        found = [model.marginal(points, rounded) for model in self.models]
        return np.reshape(found, (len(found), 2, len(points))).swapaxes(0, 1)

    def means(
        self, points: FloatArray, marginals: FloatArray, normals: FloatArray, rounded: bool = True
    ) -> FloatArray:
        """By draw, point and output. `normals` has those axes too, or one point for all."""
        means = np.empty((len(self.models), len(normals), len(points)))
        for k, model in enumerate(self.models):
            levels, deviations = marginals[:, k]
            means[k] = model.values(levels + self.widths[k] * deviations * normals[..., k])
            if rounded and (known := model.known(points)) is not None:
                np.copyto(means[k], known, where=~np.isnan(known))
        return means.transpose(1, 2, 0)

    def draws(self, points: FloatArray, rounded: bool = True) -> FloatArray:
        return self.means(points, self.marginals(points, rounded), self.normals[:, None], rounded)

    def costs(self, points: FloatArray, means: FloatArray, rounded: bool = True) -> FloatArray:
        return _finite(self.goal.costs(points, means, rounded))

    def assess(
        self, points: FloatArray, score: Score = first_cost, rounded: bool = True
    ) -> Assessment:
        parts = np.array_split(
            points, min(len(points), 1 + self.normals.size * len(points) // MOST_NUMBERS)
        )
        found = [self.assessed(part, self.draws(part, rounded), score, rounded) for part in parts]
        return Assessment._make(map(np.concatenate, zip(*found, strict=True)))

    def assessed(
        self, points: FloatArray, means: FloatArray, score: Score, rounded: bool = True
    ) -> Assessment:
        costs = self.costs(points, means, rounded)
        ordered = np.sort(costs, axis=0)
        centres = _trimmed_mean(ordered)
        scores = (
            centres[:, 0] if score is first_cost else _trimmed_mean(np.sort(score(costs), axis=0))
        )
        _, below, above = _quantile_spreads(ordered)
        excesses = np.sort(_finite(self.goal.excesses(points, means, rounded)), axis=0)
        middle, down, up = _quantile_spreads(excesses)
        doubts, holds = np.where(middle > 0, down, up), (excesses <= 0).mean(axis=0)
        return Assessment(scores, centres, (below + above) / 2, middle, doubts, holds)

    def _correlations(self, residuals: list[FloatArray | None]) -> FloatArray:
        """Models of the same runs err together as far as the outputs' noise is correlated."""
        rows = max([len(self.runs.costs), *(len(own) for own in residuals if own is not None)])
        columns = np.zeros((rows, len(residuals)))
        for k, own in enumerate(residuals):
            if own is not None and len(own) == len(columns):
                columns[:, k] = np.clip(np.nan_to_num(own), -4, 4)
        columns /= np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        correlations = TRUST_IN_CORRELATION * columns.T @ columns
        np.fill_diagonal(correlations, 1)
        return correlations


@cache
def stratified_normals(count: int, columns: int, stream: int = 0) -> FloatArray:
    """A Latin hypercube in mirrored halves, so each column has the exact normal quantiles."""
    from scipy.special import ndtri

    rng = np.random.default_rng(stream)
    upper = ndtri((np.arange(count // 2, count) + 0.5) / count)
    half = rng.permuted(np.outer(upper, np.ones(columns)), axis=0)
    half *= rng.choice([-1, 1], half.shape)
    return np.vstack([half, -half])


def _finite(figures: FloatArray) -> FloatArray:
    """Where a formula is undefined, it is as bad as can be."""
    return np.where(np.abs(figures) <= LARGEST_COST, figures, LARGEST_COST)


def _trimmed_mean(ordered: FloatArray) -> FloatArray:
    cut = int(TRIMMED * len(ordered))
    return ordered[cut] + (ordered[cut:-cut] - ordered[cut]).mean(axis=0)  # exact if all are equal


def _quantile_spreads(ordered: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The median, and the deviations of normal laws that have the same tail on either side."""
    from scipy.special import ndtri

    count = len(ordered)
    cut, middle = int(TAIL * count), (ordered[count // 2 - 1] + ordered[count // 2]) / 2
    reach = -ndtri((cut + 0.5) / count)
    return middle, (middle - ordered[cut]) / reach, (ordered[-1 - cut] - middle) / reach
