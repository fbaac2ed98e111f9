"""What an explanation may ask of a model."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.outcome import Estimate
from fewruns.report.response.validation import Validation
from fewruns.stats.intervals import TAIL

DRAWS = 400


class Response(Protocol):
    """A belief about a true mean at any setting. All figures are in the user's units."""

    notes: tuple[str, ...]

    @property
    def validation(self) -> Validation: ...

    def means(self, points: FloatArray) -> FloatArray:
        """The best guess at each point."""

    def draws(self, points: FloatArray, rng: np.random.Generator) -> FloatArray:
        """`DRAWS` rows of what the mean may be. They do not show how two points go together."""

    def estimate(self, point: FloatArray) -> Estimate: ...


def chances(rng: np.random.Generator) -> FloatArray:
    """A column of evenly spaced probabilities in random order, as in a Latin hypercube."""
    return (rng.permutation(DRAWS)[:, None] + 0.5) / DRAWS


def band(response: Response, points: FloatArray) -> FloatArray:
    """The lower ends of the 95% intervals, and the upper ones."""
    return _ends(response.draws(points, np.random.default_rng(0)))


def from_draws(response: Response, point: FloatArray, runs: int) -> Estimate:
    draws = response.draws(point[None], np.random.default_rng(0))
    mean, (low, high) = response.means(point[None]).item(), _ends(draws)[:, 0].tolist()
    finite = draws[np.isfinite(draws)]
    if not len(finite):
        return Estimate(mean, None, None, runs)
    return Estimate(
        mean, float((finite - finite[0]).std()), (min(low, mean), max(high, mean)), runs
    )


def _ends(draws: FloatArray) -> FloatArray:
    """A draw at which a formula is undefined could lie at either end."""
    undefined, rank = np.isnan(draws), round(TAIL * DRAWS) - 1
    lows, highs = (np.sort(np.where(undefined, end, draws), axis=0) for end in (-np.inf, np.inf))
    return np.array([lows[rank], highs[-1 - rank]])
