"""What a run promises, as the chance and the size of an improvement at its own point."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import Goal
from fewruns.strategies.surrogate.outputs.beliefs import (
    Assessment,
    Beliefs,
    Score,
    stratified_normals,
)
from fewruns.strategies.surrogate.outputs.means import Smooth

RUNS_AHEAD = 30  # that a point would get if it turned out to be the best


def log_improvements(
    beliefs: Beliefs, points: FloatArray, score: Score, chance: float
) -> tuple[FloatArray, FloatArray, Assessment]:
    """The log of each run's promise, the overlaps as in `Outlook`, and how the points stand.

    The first point is the best so far. The promise is the expected improvement on it, times the
    chance that the limits hold (Gardner et al., 2014).
    It is discounted where noise lets a run teach little (Huang et al., 2006).
    """
    count, normals = len(points), beliefs.normals[:, None]
    marginals, ties = beliefs.marginals(points), np.zeros((count, len(beliefs.models)))
    overlaps, learnable = [], np.ones_like(ties)
    for k, model in enumerate(beliefs.models):
        if isinstance(model, Smooth):
            levels, covariances = model.posterior.joint(points)
            variances = np.maximum(covariances.diagonal(), 1e-300)
            ties[:, k] = np.clip(covariances[0] / np.sqrt(variances) / np.sqrt(variances[0]), -1, 1)
            noise = model.posterior.noise_at(levels)
            explained = covariances**2 / (variances + noise)
            if not model.exact:
                learnable[:, k] = variances / (variances + noise / RUNS_AHEAD)
            overlaps.append((model.exact, np.minimum(explained / variances[:, None], 1)))
    noisy = [each for exact, each in overlaps if not exact] or [each for _, each in overlaps]
    overlap = np.mean(noisy, axis=0) if noisy else np.eye(count)

    means = beliefs.means(points, marginals, normals)
    found = beliefs.assessed(points, means, score)
    log_chances = found.log_chances()
    is_met = log_chances[0] >= math.log(beliefs.goal.confidence / 2)
    if is_met and beliefs.goal.limits:
        log_chances = _after_more_runs(found, learnable, beliefs.goal, chance).log_chances()
    scores = score(beliefs.costs(points, means))
    # The best point is drawn along with each rival, since neighbours err together.
    others = stratified_normals(*beliefs.normals.shape, 1)[:, None]
    along = beliefs.means(
        points[:1].repeat(count, 0),
        marginals[..., [0] * count],
        ties * normals + np.sqrt(1 - ties**2) * others,
    )
    leads = score(beliefs.costs(points[:1], along)) - scores
    middles = np.median(scores, axis=0)
    size = float(np.subtract(*np.quantile(middles, [0.75, 0.25]))) or 1.0
    if not is_met:  # any feasible point is a gain
        leads = np.maximum(leads, 0) + size
    elif not (leads > 0).any():
        leads = np.full_like(leads, size)
    gains = np.maximum(leads, 0).mean(axis=0) + 1e-9 * size
    learnt = np.log(np.maximum(overlap.diagonal(), 1e-300))
    return np.log(gains) + log_chances + learnt, overlap, found


def _after_more_runs(
    found: Assessment, learnable: FloatArray, goal: Goal, chance: float
) -> Assessment:
    """With limits that hold if a point will be *shown* feasible, since only then is it an answer.

    `learnable` is the share of each output's variance that the runs to come would remove.
    """
    from scipy.special import ndtri

    uses = np.array([[name in limit.names for limit in goal.limits] for name in goal.outputs])
    shares = np.where(uses, learnable[..., None], 1).min(axis=1)
    margins = ndtri(chance) * found.doubts * np.sqrt(1 - shares)
    return found._replace(excesses=found.excesses + margins, doubts=found.doubts * np.sqrt(shares))
