"""What is believed of the true means, and of the comparisons between them (Schmidt, 2.2.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.student import welch

LEAST_VARIANCE = 1e-280
LEAST_DOF = 2.0  # with one, the expected loss is infinite

Pairs = tuple[IntArray, IntArray]


class Prior(NamedTuple):
    """Normal-inverse-gamma: variance ~ InvGamma(alpha, beta), mean ~ N(mean, variance / eta)."""

    mean: float
    eta: float
    alpha: float
    beta: float


class Stance(NamedTuple):
    """How comparisons are judged. A design has `counts + extra_dof` degrees of freedom."""

    delta: float = 0.0
    delta_rule: str = "add"
    extra_dof: float = -1.0

    def widen(self, gaps: FloatArray) -> FloatArray:
        """The gaps, allowing for differences that do not matter."""
        return gaps + self.delta if self.delta_rule == "add" else np.maximum(gaps, self.delta)

    def dofs(self, counts: np.ndarray) -> FloatArray:
        return np.maximum(counts + self.extra_dof, LEAST_DOF)


PLAIN = Stance()


class Beliefs(NamedTuple):
    """Each true mean is a Student variable around `means`. The variances are all positive."""

    counts: np.ndarray
    means: FloatArray
    variances: FloatArray
    stance: Stance = PLAIN

    def ranking(self) -> IntArray:
        """The designs with a result, best first. The others' means are NaN, and sort last."""
        return np.argsort(self.means, kind="stable")[: np.count_nonzero(~np.isnan(self.means))]

    def compare(self, pairs: Pairs) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The size of each pair's difference, its standard error and its degrees of freedom."""
        a, b = pairs
        squares, dofs = self.variances / self.counts, self.stance.dofs(self.counts)
        return np.abs(self.means[a] - self.means[b]), *welch(
            squares[a], dofs[a], squares[b], dofs[b]
        )


def believe(
    counts: np.ndarray, means: FloatArray, variances: FloatArray, stance: Stance = PLAIN
) -> Beliefs:
    """Beliefs from a rule's arrays, in which a variance may be unknown or zero."""
    if not variances.min() > LEAST_VARIANCE:
        # Before any noise is seen, the spread of the means stands in (LaPorte et al., 3.1).
        variances = filled(counts, variances, fallback=float(np.var(means - means[0])))
    return Beliefs(counts, means, variances, stance)


def filled(counts: np.ndarray | int, variances: FloatArray, fallback: float = 0.0) -> FloatArray:
    """The variances, with the usual one in place of those that are unknown.

    Six equal results do not prove that a 0/1 output never varies. So a zero is replaced too, by a
    share that falls with the runs, as the chance of a first exception does.
    """
    known = variances > 0
    usual = variances[known].mean() if known.any() else fallback
    share = np.where(variances == 0, 4 / np.maximum(counts, 4), 1.0)
    return np.maximum(np.where(known, variances, usual * share), LEAST_VARIANCE)


def untied(gaps: FloatArray, errors: FloatArray) -> FloatArray:
    """An exact tie would take every run or none, so it counts as a gap of one standard error."""
    return gaps if gaps.all() else np.where(gaps > 0, gaps, errors)
