"""When the comparisons are sure enough to stop (Schmidt, 2007, sections 2.2.1 and 2.2.2)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.allocation.beliefs import Beliefs, Pairs
from fewruns.allocation.lookahead import CLOSEST_PAIRS, LogLoss, log_cost, log_risk
from fewruns.base.arrays import IntArray
from fewruns.stats.student import distance, welch


class Targets(NamedTuple):
    """The least probability of a good selection, the most opportunity cost, Wald's error rate."""

    pgs: float | None = None
    eoc: float | None = None
    wald: float | None = None

    def criterion(self, delta: float) -> str:
        """What allocation should aim at. Without a delta, "pgs" would neglect a near tie."""
        return "pgs" if delta and (self.pgs or not self.eoc) else "eoc"

    def met(self, beliefs: Beliefs, pairs: Pairs) -> str | None:
        """The name of the first target that is met."""
        if self.pgs and _loss_within(-math.log(self.pgs), beliefs, pairs, log_risk):
            return "pgs"
        if self.eoc and _loss_within(self.eoc, beliefs, pairs, log_cost):
            return "eoc"
        if self.wald and _wald_accepts(self.wald, beliefs, pairs):
            return "wald"
        return None


def probability_of_good_selection(beliefs: Beliefs, pairs: Pairs) -> float:
    """Slepian's bound on the chance that no pair is in the wrong order by more than delta."""
    if not len(pairs[0]):
        return 1.0
    return math.exp(-np.exp(log_risk(*beliefs.compare(pairs), beliefs.stance)).sum())


def _loss_within(limit: float, beliefs: Beliefs, pairs: Pairs, loss: LogLoss) -> bool:
    if not len(pairs[0]):
        return True
    gaps, errors, dofs = beliefs.compare(pairs)
    if len(gaps) > CLOSEST_PAIRS:  # a few pairs are mostly enough to say no
        close = np.argpartition(gaps / errors, 50)[:50]
        if np.exp(loss(gaps[close], errors[close], dofs[close], beliefs.stance)).sum() > limit:
            return False
    return bool(np.exp(loss(gaps, errors, dofs, beliefs.stance)).sum() <= limit)


def _wald_accepts(error_rate: float, beliefs: Beliefs, pairs: Pairs) -> bool:
    """The multi-hypothesis test that the leader of `pairs` is best by delta (equation 2.16).

    With two designs it is Wald's sequential probability ratio test.
    """
    if not len(pairs[0]):
        return True
    rivals = pairs[1][np.argsort(beliefs.means[pairs[1]])]
    designs = np.append(pairs[0][0], rivals)
    # The work is quadratic, so the likeliest hypotheses go first: they mostly settle it.
    blocks = [designs] if len(designs) <= 16 else np.split(designs, range(2, len(designs), 8))
    leader, odds = None, 0.0
    for block in blocks:
        logs = _log_likelihoods(beliefs, block, designs)
        if leader is None:
            leader, logs = logs[0], logs[1:]
        odds += np.exp(np.minimum(logs - leader, 0)).sum()
        if odds / (1 + odds) > error_rate:
            return False
    return True


def _log_likelihoods(beliefs: Beliefs, claimed: IntArray, designs: IntArray) -> np.ndarray:
    """How well the results fit each claim that a design is best by delta.

    The densities' constants are left out. They would favour the designs with the most runs, by a
    factor that grows with the number of designs.
    """
    counts, means, variances, stance = beliefs
    rows, squares, dofs = claimed[:, None], variances / counts, stance.dofs(counts)
    errors, dofs = welch(squares[rows], dofs[rows], squares[designs], dofs[designs])
    shortfalls = np.maximum(means[rows] - means[designs] + stance.delta, 0) * (rows != designs)
    return -((dofs + 1) / 2 * np.log1p(distance(shortfalls, errors) ** 2 / dofs)).sum(axis=1)
