"""Rules that ask which design's next run would make a set of comparisons surest.

Schmidt (2007), sections 2.2.4 and 3.5. The run is imagined to leave the mean and the variance as
they are.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from fewruns.allocation.beliefs import PLAIN, Beliefs, Pairs, Stance, believe, untied
from fewruns.allocation.comparisons import best_against_rest
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.student import distance, log_excess, log_tail, welch

LogLoss = Callable[[FloatArray, FloatArray, FloatArray, Stance], FloatArray]
CLOSEST_PAIRS = 200  # or a fifth of all: the farther ones add next to nothing
GREEDY_SET = 3  # the paper does not give its size
NOW_AND_NEXT = np.array([[0], [1], [0]]), np.array([[0], [0], [1]])


def log_risk(gaps: FloatArray, errors: FloatArray, dofs: FloatArray, stance: Stance) -> FloatArray:
    """The log of each pair's term in −log PGS (Slepian's bound)."""
    logs = log_tail(distance(stance.widen(gaps), errors), dofs)
    tails = np.exp(np.maximum(logs, -40))
    return logs + np.log(-np.log1p(-tails) / tails)


def log_cost(gaps: FloatArray, errors: FloatArray, dofs: FloatArray, stance: Stance) -> FloatArray:
    """The log of each pair's term in the expected opportunity cost (Bonferroni's bound)."""
    return np.log(errors) + log_excess(distance(gaps, errors), dofs)


LOSSES: dict[str, LogLoss] = {"pgs": log_risk, "eoc": log_cost}


def gains(beliefs: Beliefs, pairs: Pairs, loss: LogLoss) -> FloatArray:
    """How far one more run of each design lowers the loss, in some common unit."""
    counts, means, variances, stance = beliefs
    a, b = pairs
    gaps = np.abs(means[a] - means[b])
    if len(a) > CLOSEST_PAIRS:
        squares = variances / counts
        kept = max(CLOSEST_PAIRS, len(a) // 5)
        close = np.argpartition(stance.widen(gaps) / np.sqrt(squares[a] + squares[b]), kept - 1)
        a, b, gaps = a[close[:kept]], b[close[:kept]], gaps[close[:kept]]
    # Three rows: as it is, after a run of the first design, and after a run of the second.
    runs_a, runs_b = counts[a] + NOW_AND_NEXT[0], counts[b] + NOW_AND_NEXT[1]
    errors, dofs = welch(
        variances[a] / runs_a, stance.dofs(runs_a), variances[b] / runs_b, stance.dofs(runs_b)
    )
    logs = loss(untied(gaps, errors[0]), errors, dofs, stance)
    now, after_a, after_b = np.exp(logs - logs.max())
    gain = np.bincount(a, now - after_a, len(means)) + np.bincount(b, now - after_b, len(means))
    return np.asarray(gain, float)


def most_useful(beliefs: Beliefs, pairs: Pairs, loss: LogLoss) -> int:
    """The design of `pairs` to run next (OCBA^EA)."""
    gain = gains(beliefs, pairs, loss)
    if (largest := gain.max()) > 0:  # a pair's two gains are often equal, but for rounding
        return int((gain >= largest * (1 - 1e-5)).argmax())
    involved = np.concatenate(pairs)
    return int(involved[beliefs.counts[involved].argmin()])


def one_best(
    counts: IntArray,
    means: FloatArray,
    variances: FloatArray,
    m: int,
    rng: Generator,
    stance: Stance = PLAIN,
    *,
    loss: LogLoss,
    exact: bool = False,
) -> int:
    """The run that most lowers the loss of choosing the leader. `exact` ignores `delta`."""
    beliefs = believe(counts, means, variances, stance._replace(delta=0.0) if exact else stance)
    return most_useful(beliefs, best_against_rest(means), loss)


def greedy(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The few designs with the steepest gain in PCS take turns (Chen et al., section 4.1)."""
    normal = believe(counts, means, variances, Stance(extra_dof=1e4))
    gain = gains(normal, best_against_rest(means), log_risk)
    steepest = np.sort(np.argsort(gain)[-GREEDY_SET:])
    return int(steepest[int(counts.sum()) % len(steepest)])
