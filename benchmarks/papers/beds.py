"""Test beds for selection (Schmidt, section 2.3), and allocations that can be computed directly.

The thesis maximises. These beds are its mirror image, so the lowest mean is the best.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr

import fewruns as fr
from fewruns.allocation.rules import RULES, published_ocba_sb
from fewruns.api.optimizer import study_of
from fewruns.strategies.selection.options import read_targets

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(61)
SHAPE = 100  # of the variances' inverse gamma distribution in the random beds

Noise = Callable[[Generator], float]


class Instance(NamedTuple):
    means: np.ndarray
    deviations: np.ndarray


Bed = Callable[[Generator], Instance]


def slippage(rng: Generator, k: int = 10, gap: float = 0.5, ratio: float = 1) -> Instance:
    """All others lie `gap` behind the best, whose variance is `ratio` times theirs."""
    others = np.arange(k) > 0
    return Instance(gap * others, np.sqrt(np.where(others, 2, 2 * ratio) / (1 + ratio)))


def monotone(rng: Generator, k: int = 10, gap: float = 0.5, ratio: float = 1) -> Instance:
    """Evenly spaced means. Each variance is that of the design before it, over `ratio`."""
    places = np.arange(k)
    return Instance(gap * places, np.sqrt(2 * ratio / (1 + ratio) / float(ratio) ** places))


def rpi1(rng: Generator, k: int = 5, eta: float = 1) -> Instance:
    """Random instances from the normal-inverse-gamma prior."""
    deviations = np.sqrt((SHAPE - 1) / rng.gamma(SHAPE, size=k))
    return Instance(rng.normal(0, deviations / math.sqrt(eta)), deviations)


def rpi2(rng: Generator, k: int = 10, eta: float = 1, a: int = 1) -> Instance:
    """Exponential means: many good designs with a = 1, and few with a = 0."""
    deviations = np.sqrt((SHAPE - 1) / rng.gamma(SHAPE, size=k))
    return Instance(-((-1) ** a) * rng.exponential(deviations / math.sqrt(eta)), deviations)


def normal(rng: Generator) -> float:
    return rng.standard_normal()


def exponential(rng: Generator) -> float:
    return rng.standard_exponential() - 1


def lognormal(rng: Generator) -> float:
    return (rng.lognormal() - math.sqrt(math.e)) / math.sqrt(math.e * (math.e - 1))


def as_published(wanted: bool = True) -> AbstractContextManager[Any]:
    """A search that is created inside this takes "ocba-sb" to be the rule with one variance."""
    return patch.dict(RULES, {"ocba-sb": published_ocba_sb} if wanted else {})


class Search:
    """A method on one instance of a bed. A seed gives every method the same instance and runs."""

    def __init__(
        self, method: str, bed: Bed, seed: int, noise: Noise = normal, **options: Any
    ) -> None:
        self.truth, self.deviations = bed(np.random.default_rng(seed))
        size = len(self.truth)
        self._designs = list(zip(self.truth.tolist(), self.deviations.tolist(), strict=True))
        self._noise, self._streams = noise, np.random.default_rng(seed).spawn(size)
        self.counts, self.sums, self.squares = np.zeros((3, size))
        options = {"budget": None} | options
        self.optimizer = fr.create(method, fr.Designs(range(size)), seed=seed, **options)

    def run(self, until: float = math.inf) -> None:
        optimizer = self.optimizer
        while not optimizer.done and optimizer.spent < until:
            trial = optimizer.ask()
            mean, deviation = self._designs[design := trial.x]
            value = mean + deviation * self._noise(self._streams[design])
            optimizer.tell(trial, value)
            self.counts[design] += 1
            self.sums[design] += value
            self.squares[design] += value * value

    def stages(self, rule: str, levels: tuple[float, ...]) -> Iterator[None]:
        """Pause at each budget, or at each ever stricter target of a stopping rule.

        No allocation reads the target. So one search passes through the end of each of the
        searches with a looser one, and swapping the target saves running those.
        """
        for level in levels:
            if rule != "budget":
                targets = (level if rule == name else None for name in STOPPING_RULES)
                study: Any = study_of(self.optimizer)
                study.strategy._targets = read_targets(*targets)
                study._rule_met = study.strategy._check_rules()
            self.run(level if rule == "budget" else math.inf)
            yield

    def ranking(self) -> np.ndarray:
        """By the plain means, which is quicker than `recommend` and the same without a prior."""
        return np.argsort(self.sums / self.counts)


STOPPING_RULES = ("stop_pgs", "stop_eoc", "stop_wald")


def static_pcs(instance: Instance, counts: np.ndarray) -> np.ndarray:
    """The chance that the best design has the lowest mean, for each row of fixed counts."""
    best = instance.means.argmin()
    errors = instance.deviations / np.sqrt(counts)
    lows = instance.means[best] + errors[..., best, None] * NODES
    logs = log_ndtr((instance.means[:, None] - lows[..., None, :]) / errors[..., None])
    return np.exp(np.delete(logs, best, axis=-2).sum(axis=-2)) @ WEIGHTS / WEIGHTS.sum()


def equal_pcs(instance: Instance, runs: float) -> float:
    size = len(instance.means)
    return float(static_pcs(instance, np.full(size, runs / size)))


def optimal_static_pcs(instance: Instance, runs: int) -> list[float]:
    """After 0, 1, ... runs given out greedily by one who knows the truth (section 2.2.5)."""
    size = len(instance.means)
    counts, curve = np.ones(size), [math.nan] * size
    curve.append(float(static_pcs(instance, counts)))
    while len(curve) <= runs:
        options = static_pcs(instance, counts + np.eye(size))
        counts[options.argmax()] += 1
        curve.append(float(options.max()))
    return curve


def runs_for(loss: float, runs: np.ndarray, losses: np.ndarray) -> float:
    """Where a falling curve crosses `loss`, on log scales. NaN if it does not."""
    logs = -np.log(np.maximum(losses, 1e-9))
    return float(np.exp(np.interp(-math.log(loss), logs, np.log(runs), np.nan, np.nan)))


def runs_and_error(loss: float, results: np.ndarray) -> tuple[float, float]:
    """`runs_for` and its bootstrap error, from an array of searches × stages × (runs, loss)."""
    draws = np.random.default_rng(0).integers(len(results), size=(200, len(results)))
    resampled = [runs_for(loss, *results[draw].mean(axis=0).T) for draw in draws]
    return runs_for(loss, *results.mean(axis=0).T), float(np.nanstd(resampled))
