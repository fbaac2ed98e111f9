"""Tournaments that let the noise supply their randomness (Schmidt, 2007, chapter 4).

A stochastic tournament should pick the truly worse of two with probability gamma. Noise makes such
mistakes by itself, so fewer need to be made on purpose. A `lead` is d*: the difference of the two
means over the root of the sum of the two variances.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

RIDGE = 1e-3  # picks one of the many step functions that fit about equally well
FIRST_STAGE, LAST_STAGE = 4, 80  # runs of each individual in a sequential tournament
SIMULATED_PAIRS = 20_000
REFERENCE_LEAD = 0.188  # where 20 runs of each get the order wrong a fifth of the time


class Acceptance(NamedTuple):
    """The chance of picking the one that looks better, as a step function of its lead."""

    edges: FloatArray
    chances: FloatArray

    def at(self, leads: FloatArray) -> FloatArray:
        return self.chances[np.searchsorted(self.edges, np.abs(leads), side="right") - 1]


def standard(gamma: float) -> Acceptance:
    """The tournament that ignores the noise."""
    return Acceptance(np.zeros(1), np.array([1 - gamma]))


@lru_cache
def corrected(gamma: float, runs: int) -> Acceptance:
    """The simple correction (equation 4.3), for so many runs of each individual."""
    from scipy.special import ndtr

    edges = np.arange(0, 6, 0.01)
    wrong = np.minimum(ndtr(-(edges + 0.005)), gamma)
    return Acceptance(edges / math.sqrt(runs), (1 - gamma - wrong) / (1 - 2 * wrong))


@lru_cache
def noise_adjusted(gamma: float, runs: int) -> Acceptance:
    """The acceptance whose outcome is nearest to 1 − gamma at every true lead (equation 4.5)."""
    scale = 1 / math.sqrt(runs)
    edges, truths = np.arange(0, 10, 0.1) * scale, np.arange(0.025, 12, 0.05) * scale
    return _fit(gamma, edges, *outcomes(edges, truths, runs))


def outcomes(edges: FloatArray, truths: FloatArray, runs: int) -> tuple[FloatArray, FloatArray]:
    """For each true lead, the chance of each step being seen in the right and the wrong order.

    The lead that is seen is a noncentral Student variable.
    """
    from scipy.special import gammaincinv, ndtr

    nodes, weights = np.polynomial.legendre.leggauss(32)
    spreads = np.sqrt(gammaincinv(runs - 1, (nodes + 1) / 2) / (runs - 1))

    def beyond(shifts: FloatArray) -> FloatArray:
        z = math.sqrt(runs) * (shifts[:, None, None] - edges[:, None] * spreads)
        return -np.diff(ndtr(z) @ weights / 2, append=0)

    return beyond(truths), beyond(-truths)


def _fit(gamma: float, edges: FloatArray, right: FloatArray, wrong: FloatArray) -> Acceptance:
    """The quadratic programme, as least squares within bounds."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([right - wrong, RIDGE * np.eye(len(edges))])
    target = np.append(1 - gamma - wrong.sum(axis=1), np.full(len(edges), RIDGE * (1 - gamma)))
    return Acceptance(edges, lsq_linear(matrix, target, (0, 1), method="bvls").x.clip(0, 1))


class Sequential(NamedTuple):
    """A tournament that ends once the lead passes the threshold of its stage."""

    thresholds: FloatArray
    acceptance: Acceptance

    def decide(self, leads: FloatArray) -> tuple[IntArray, FloatArray]:
        """The runs of each individual and the last lead, from rows of `running_leads`.

        The runs are 0 where the stages so far decide nothing.
        """
        ended = np.abs(leads) >= self.thresholds[: leads.shape[1]]
        stages = ended.argmax(axis=1)
        return (stages + FIRST_STAGE) * ended.any(axis=1), leads[np.arange(len(leads)), stages]


def running_leads(first: FloatArray, second: FloatArray) -> FloatArray:
    """How far `first` lies below `second` after each stage, from rows of their results."""
    gaps, spreads = _running_moments(first, second)
    return gaps / spreads


def _running_moments(first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
    both, counts = np.stack([first, second]), np.arange(1, first.shape[1] + 1)
    offsets = both - both[..., :1]
    means = offsets.cumsum(axis=-1) / counts
    squares = ((offsets**2).cumsum(axis=-1) - counts * means**2).sum(axis=0)
    gaps = second[:, :1] - first[:, :1] + means[1] - means[0]
    spreads = np.sqrt(np.maximum(squares / np.maximum(counts - 1, 1), 1e-280))
    return gaps[:, FIRST_STAGE - 1 :], spreads[:, FIRST_STAGE - 1 :]


@lru_cache
def constant_error(gamma: float) -> Sequential:
    """The constant-α_c procedure (algorithm 1), with its noise-adjusted acceptance.

    Every stage errs equally often, and all together err with probability `gamma` at a true
    lead of `REFERENCE_LEAD`.
    """
    runs = np.random.default_rng(0).normal(0, math.sqrt(0.5), (2, SIMULATED_PAIRS, LAST_STAGE))
    gaps, spreads = _running_moments(*runs)
    leads, low, high = (gaps + REFERENCE_LEAD) / spreads, 0.0, gamma
    for _ in range(12):
        thresholds, error = _thresholds(leads, stage_error := (low + high) / 2)
        low, high = (low, stage_error) if error > gamma else (stage_error, high)

    procedure, edges = Sequential(thresholds, standard(gamma)), np.linspace(0, 2.45, 50)
    right, wrong = [], []
    for truth in np.append(np.arange(0.02, 1.2, 0.04), np.arange(1.2, 4, 0.2)):
        _, last = procedure.decide((gaps + truth) / spreads)
        steps = np.searchsorted(edges, np.abs(last), side="right") - 1
        right.append(np.bincount(steps, last > 0, len(edges)) / len(last))
        wrong.append(np.bincount(steps, last <= 0, len(edges)) / len(last))
    return Sequential(thresholds, _fit(gamma, edges, np.array(right), np.array(wrong)))


def _thresholds(leads: FloatArray, stage_error: float) -> tuple[FloatArray, float]:
    """The thresholds for an error at each stage, and the error of all stages together."""
    thresholds, going, mistakes = np.zeros(leads.shape[1]), np.arange(len(leads)), 0
    for stage in range(leads.shape[1]):
        seen = leads[going, stage]
        if stage + 1 < leads.shape[1] and len(going) >= 100:
            thresholds[stage] = max(0.0, -np.quantile(seen, stage_error))
        mistakes += int((seen <= -thresholds[stage]).sum())
        going = going[np.abs(seen) < thresholds[stage]]
    return thresholds, mistakes / len(leads)
