"""The mean of one output over a space of variables."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.models.gp.fit import CLEAR_EVIDENCE, Process
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.likelihoods import is_binary
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.report.response.extremes import Extremes
from fewruns.report.response.fitting import Fit, sparse
from fewruns.report.response.protocol import chances, from_draws
from fewruns.report.response.validation import Validation, explained_share, folds
from fewruns.stats.dependence import ranks
from fewruns.stats.exactness import repeats
from fewruns.stats.groups import group
from fewruns.strategies.surrogate.modelling import ANSWER_WINDOW, SEARCH_WINDOW
from fewruns.strategies.surrogate.tails import APART, WILD, Split, split
from fewruns.strategies.surrogate.window import window

MOST_VARIABLES, MOST_CHOICE_VALUES = 60, 300  # that a model takes in, the likeliest first
# A process takes its own form for certain, and so its 95% intervals hold the mean in some 70% of
# cases near an answer. They are widened by a factor, and by a share of the errors made nearby.
MODEL_DOUBT, MISFIT_SHARE, NEIGHBOURS = 1.25, 0.25, 20


class Surface:
    """`table` has runs that differ, with the output as their cost. Those near `anchor` count most.

    `sign` is −1 if high values are good, since the process resolves its low end best.
    """

    def __init__(
        self, cube: Cube, table: Table, crn: bool, anchor: FloatArray, sign: float
    ) -> None:
        self._table, self._columns = table, _likeliest(cube, table)
        self._is_exact = table.errors is None and repeats(table.sites, table.costs).exact
        self._anchor, self._cube = anchor[self._columns], cube
        table = table._replace(points=table.points[:, self._columns])
        ratios = np.array([axis.ratio_to_warp() for axis in cube.free_axes])
        self._lowest = np.where(ratios[self._columns] > 1, 0, -np.inf)  # a warped scale ends at 0
        inputs = Inputs((cube.levels * cube.categorical)[self._columns], ratios[self._columns])
        blank = Fit(Process(inputs), crn, np.ones(len(self._columns), bool))

        self._sign, runs, full = self._best_reading(blank, table, sign)
        few = window(runs.body, self._anchor, SEARCH_WINDOW)
        full = full.to(few)
        self._fits = [each for each in (sparse(full, few), full) if each is not None]
        self._seen = window(runs.body, self._anchor, ANSWER_WINDOW)
        self._posteriors = [each.given(self._seen) for each in self._fits]
        self._extremes = Extremes(table._replace(costs=self._sign * table.costs), runs)
        self.notes = self._extremes.notes
        if len(self._columns) < cube.dimension:
            self.notes += (
                f"The model takes in the {len(self._columns)} of the {cube.dimension} variables "
                "that seem to matter most, and assumes that the others have no effect.",
            )
        self._limits = _limits(table.costs)

    def means(self, points: FloatArray) -> FloatArray:
        points, posterior = self._modelled(points), self._posteriors[0]
        usual = posterior.costs(posterior.predict(self._fits[0].seen(points)))
        return np.clip(self._sign * self._extremes.means(points, usual), *self._limits)

    def draws(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        from scipy.special import ndtri

        points, normals = self._modelled(points), ndtri(chances(rng))
        # The fit to all variables has its say, in case one that was left out does matter.
        usual, misfits = np.empty((len(normals), len(points))), self._misfits(points)
        for turn, (fitted, posterior) in enumerate(zip(self._fits, self._posteriors, strict=True)):
            means, deviations = posterior.marginal(fitted.seen(points))
            rows = slice(turn, None, len(self._fits))
            deviations = np.hypot(MODEL_DOUBT * deviations, misfits)
            usual[rows] = posterior.costs(means + deviations * normals[rows])
        return np.clip(self._sign * self._extremes.draws(points, usual, rng), *self._limits)

    def estimate(self, point: FloatArray) -> Estimate:
        own = self._table.costs_at(point)
        if len(own) and self._is_exact:
            return Estimate(value := float(own[0]), 0.0, (value, value), len(own))
        return from_draws(self, point, len(own))

    @cached_property
    def validation(self) -> Validation:
        fitted, posterior, seen = self._fits[0], self._posteriors[0], self._seen
        predicted = self._left_out
        # On the process's own scale, a few wild runs do not decide the score. Told errors leave
        # that scale free to blow up the noise, and a chance has no such scale.
        scales: list[Any] = [] if is_binary(seen.costs) else [posterior.levels]
        scales += [np.asarray] * (seen.errors is not None or not scales)
        seeds = seen.seeds if fitted.crn else None
        score = max(explained_share(scale(predicted), scale(seen.costs), seeds) for scale in scales)
        # Skewed noise can fool the likelihood, and a lucky fit the score, but seldom both.
        by_score = -len(predicted) / 2 * math.log1p(-min(score, 1 - 1e-9))
        evidence = min(by_score, posterior.evidence_of_signal()) - fitted.price()
        has_signal = evidence > CLEAR_EVIDENCE or self._extremes.depend_on_the_settings
        return Validation(score, has_signal, self._sign * predicted, self._sign * seen.costs)

    @cached_property
    def _left_out(self) -> FloatArray:
        """Each run as predicted without its setting, unless nearly every setting has been run."""
        fitted, seen = self._fits[0], self._seen
        settings = math.prod(self._cube.levels.tolist())
        complete = 0 < 0.8 * settings <= len(np.unique(seen.sites))
        order = np.argsort(seen.sites, kind="stable").argsort()
        fold, predicted = folds(order if complete else seen.sites), np.empty(len(seen.costs))
        for out in (fold == number for number in np.unique(fold)):
            rest = seen.take(~out)
            if not len(rest.costs) or not np.ptp(rest.costs):
                predicted[out] = np.median(seen.costs)
                continue
            posterior = fitted.given(rest)
            predicted[out] = posterior.costs(posterior.predict(fitted.seen(seen.points[out])))
        return predicted.clip(seen.costs.min(), seen.costs.max())

    def _modelled(self, points: FloatArray) -> FloatArray:
        return np.maximum(points[:, self._columns], self._lowest)

    def _misfits(self, points: FloatArray) -> FloatArray:
        """The deviation that detail which the process has missed may add, on its own scale."""
        from scipy.spatial.distance import cdist

        seen, posterior = self._seen, self._posteriors[0]
        if is_binary(seen.costs):
            return np.zeros(len(points))
        errors = posterior.levels(seen.costs) - posterior.levels(self._left_out)
        scales = self._fits[0].active / posterior.length_scales()
        distances = cdist(points * scales, seen.points * scales, "sqeuclidean")
        count = min(NEIGHBOURS, len(errors))
        return MISFIT_SHARE * errors[distances.argpartition(count - 1)[:, :count]].std(axis=1)

    def _best_reading(self, blank: Fit, table: Table, sign: float) -> tuple[float, Split, Fit]:
        """Which way up the output is modelled, and whether runs that stand apart are a tail."""
        readings: list[tuple[float, float, Split, Fit]] = []
        leans_low = sign * (table.costs.mean() - np.median(table.costs)) < 0
        for way in (sign, -sign) if leans_low and not is_binary(table.costs) else (sign,):
            for runs in _splits(table._replace(costs=way * table.costs)):
                few = window(runs.body, self._anchor, SEARCH_WINDOW)
                fitted = blank.to(few)
                misfit = fitted.misfit * len(runs.body.costs) / len(few.costs) + runs.misfit
                readings.append((misfit + CLEAR_EVIDENCE * bool(readings), way, runs, fitted))
        return min(readings, key=lambda reading: reading[0])[1:]


def _splits(table: Table) -> list[Split]:
    """Without the wild runs, and perhaps also without those that merely stand apart."""
    whole, parted = split(table, WILD), split(table, APART)
    if not np.ptp(whole.body.costs):  # the few other values are all that there is to model
        return [Split(table)]
    usual = parted.body.costs
    has_density = len(np.unique(usual)) > len(usual) / 2
    return [whole, parted] if has_density and len(usual) < len(whole.body.costs) else [whole]


def _likeliest(cube: Cube, table: Table) -> IntArray:
    """The variables to model. If they are too many, those that alone say most about the ranks."""
    choices = cube.levels * cube.categorical
    if cube.dimension <= MOST_VARIABLES and choices.sum() <= MOST_CHOICE_VALUES:
        return np.arange(cube.dimension)
    scores, strengths = ranks(table.costs), []
    for column, levels in zip(table.points.T, np.where(choices, choices, 4), strict=True):
        bins = (column * levels).astype(np.intp).clip(0, levels - 1)
        groups = group(bins, scores - scores.mean(), levels)
        used = groups.counts > 0
        strengths.append(groups.counts[used] @ groups.means[used] ** 2 / used.sum())
    order = np.argsort(strengths)[::-1][:MOST_VARIABLES]
    kept: BoolArray = choices[order].cumsum() <= max(MOST_CHOICE_VALUES, choices[order[0]])
    return np.sort(order[kept | (choices[order] == 0)])


def _limits(values: FloatArray) -> tuple[float, float]:
    """Where a true mean can lie: an output that has kept to one sign is taken to have it."""
    return 0.0 if values.min() >= 0 else -math.inf, 0.0 if values.max() <= 0 else math.inf
