"""Rules that buy the most expected value of information (Schmidt, 2007, section 2.2.3)."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from fewruns.allocation.beliefs import PLAIN, Beliefs, Stance, believe, untied
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.student import distance, log_density, log_excess, log_tail, welch


def vip(
    counts: IntArray,
    means: FloatArray,
    variances: FloatArray,
    m: int,
    rng: Generator,
    stance: Stance = PLAIN,
    *,
    linear: bool,
) -> int:
    """Procedures 0-1 and LL: share out all runs anew, less the designs that would get fewer."""
    beliefs, best = believe(counts, means, variances, stance), int(means.argmin())
    rivals = np.flatnonzero(np.arange(len(means)) != best)
    logs = _log_values(beliefs, best, rivals, linear, best_gets_runs=True)
    best_gets_runs = True
    while len(rivals) + best_gets_runs > 1:
        values, among = np.exp(logs - logs.max()), rivals
        if best_gets_runs:
            values, among = np.append(values, values.sum()), np.append(rivals, best)
        weights, runs = np.sqrt(beliefs.variances[among] * values), counts[among]
        extra = weights * ((runs.sum() + 1) / weights.sum()) - runs
        kept = extra > 0
        if kept.all():
            return int(among[extra.argmax()])
        rivals, logs = rivals[kept[: len(rivals)]], logs[kept[: len(rivals)]]
        if best_gets_runs and not kept[-1]:
            best_gets_runs = False
            logs = _log_values(beliefs, best, rivals, linear, best_gets_runs=False)
    return best if best_gets_runs else int(rivals[0])


def _log_values(
    beliefs: Beliefs, best: int, rivals: IntArray, linear: bool, best_gets_runs: bool
) -> FloatArray:
    """The log of each rival's γ."""
    counts, means, variances, stance = beliefs
    squares, dofs = variances / counts, stance.dofs(counts)
    errors, dofs = welch(squares[rivals], dofs[rivals], squares[best] * best_gets_runs, dofs[best])
    z = distance(untied(means[rivals] - means[best], errors), errors)
    if linear:
        return np.log((dofs + z * z) / (dofs - 1) / errors) + log_density(z, dofs)
    return np.log(np.maximum(z, 1e-300)) - 2 * np.log(errors) + log_density(z, dofs)


def vip_one_run(
    counts: IntArray,
    means: FloatArray,
    variances: FloatArray,
    m: int,
    rng: Generator,
    stance: Stance = PLAIN,
    *,
    linear: bool,
) -> int:
    """Procedures 0-1₁ and LL₁: the value of a single run, which must change the choice to count."""
    variances = believe(counts, means, variances).variances
    lowest, second = np.partition(means, 1)[:2]
    gaps = np.maximum(means - lowest, second - means)
    shifts = np.sqrt(variances / (counts * (counts + 1.0)))  # the scale of the next mean's move
    z, dofs = distance(untied(gaps, shifts), shifts), stance.dofs(counts)
    return int((np.log(shifts) + log_excess(z, dofs) if linear else log_tail(z, dofs)).argmax())
