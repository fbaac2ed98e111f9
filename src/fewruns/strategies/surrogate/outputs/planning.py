"""The next few runs: those most likely to give a better point that meets the limits."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.protocol import Guide
from fewruns.problem.cube import Cube
from fewruns.problem.goal import Goal
from fewruns.strategies.failures import log_chance_of_success
from fewruns.strategies.surrogate.acquisition import best_few, candidates
from fewruns.strategies.surrogate.modelling import SEARCH_WINDOW
from fewruns.strategies.surrogate.outputs.beliefs import (
    Assessment,
    Beliefs,
    Score,
    first_cost,
    stratified_normals,
)
from fewruns.strategies.surrogate.outputs.descent import STEP
from fewruns.strategies.surrogate.outputs.front import rays
from fewruns.strategies.surrogate.outputs.means import Smooth
from fewruns.strategies.surrogate.outputs.optimum import (
    HOPEFUL,
    QUICK,
    best_point,
    ranked,
    with_headroom,
)
from fewruns.strategies.surrogate.planning import PLANNED_RUNS, Plan, among
from fewruns.strategies.surrogate.window import window

RAYS_PER_PLAN = 2
NEAR_A_LIMIT = 4.0  # deviations
SLID_SHARE = 0.6
LEARNING_POWER = 1.0
# Candidates lie around the best point with this chance. Where the limits are little known, the best
# point that is safe already can be far from any good one.
AIM = 0.7
RUNS_AHEAD = 30  # that a point would get if it turned out to be the best


def plan(
    beliefs: Beliefs, anchor: FloatArray, refused: list[FloatArray], rng: np.random.Generator
) -> Plan:
    goal, cube = beliefs.goal, beliefs.cube
    known = np.unique(np.vstack([beliefs.runs.points, cube.snap(anchor)]), axis=0)
    found = beliefs.assess(known)
    scores: list[Score] = [first_cost]
    if len(goal.objectives) > 1:
        scores = list(rays(beliefs, found, 8, rng))
        scores = [scores[i] for i in rng.permutation(len(scores))[:RAYS_PER_PLAN]]
    lists = []
    chance = goal.confidence if cube.levels.all() else with_headroom(goal.confidence)
    for score in scores:
        scored = found._replace(scores=score(found.costs))
        hopeful = known[ranked(scored, HOPEFUL)]
        safe = known[ranked(scored, chance)[0]]
        aim = best_point(beliefs, np.vstack([safe, hopeful[:3]]), AIM, QUICK, score)
        way = cube.snap(aim + np.linspace(0, 1, 12)[:, None] ** 2 * (safe - aim))
        best = way[ranked(beliefs.assess(way, score), chance)[0]]
        good = hopeful[: max(3, int(0.3 * len(known)))]
        points = np.vstack([best, _candidates(beliefs, aim, good, rng), way[1:6]])
        gains, overlaps = _log_gains(beliefs, points, score, chance)
        gains += log_chance_of_success(points, window(beliefs.tried, best, SEARCH_WINDOW))
        gains[among(points, refused)] = -np.inf
        lists.append(points[best_few(gains, overlaps, PLANNED_RUNS // len(scores))])
    planned = np.stack(lists, axis=1).reshape(-1, cube.dimension)
    repeatable = beliefs.telling
    if len(repeatable := repeatable[among(repeatable, list(known))]) and not refused:  # no hint
        planned[0] = repeatable[np.linalg.norm(repeatable - best, axis=1).argmin()]
    is_met = found.log_chances().max() > math.log(0.5)
    return Plan(planned, planned[:0], True, _evidence_of_signal(beliefs, is_met), best)


class _Unguided:
    """Even steps, where no output needs a Gaussian process."""

    noise_variance = 1e-4

    def __init__(self, cube: Cube) -> None:
        self._ordered = ~cube.categorical

    def length_scales(self) -> FloatArray:
        return np.ones(len(self._ordered))

    def stepped(self, points: FloatArray, steps: FloatArray) -> FloatArray:
        return np.clip(points + steps * self._ordered, 0, 1)


def _smooth(beliefs: Beliefs) -> list[Smooth]:
    return [model for model in beliefs.models if isinstance(model, Smooth)]


def _evidence_of_signal(beliefs: Beliefs, is_met: bool) -> float:
    """In the limits while no run meets them, and after that in anything."""
    goal = beliefs.goal
    names = (
        goal.variables + goal.outputs if is_met else [n for each in goal.limits for n in each.names]
    )
    by_name = dict(zip(goal.outputs, beliefs.models, strict=True))
    return max(
        (by_name[n].evidence_of_signal if n in by_name else math.inf for n in names), default=0.0
    )


def _candidates(
    beliefs: Beliefs, best: FloatArray, good: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Steps from `best` as for one output. Most then slide back to the limits that it is on."""
    cube, models = beliefs.cube, _smooth(beliefs)
    guide: Guide = models[rng.integers(len(models))].posterior if models else _Unguided(cube)
    points = candidates(cube, guide, best, good, rng)
    if not beliefs.goal.limits:
        return points
    free = np.flatnonzero(~cube.categorical & (best > STEP) & (best < 1 - STEP))
    around = beliefs.assess(np.vstack([best, best + STEP * np.eye(len(best))[free]]), rounded=False)
    near = np.abs(around.safeties()[0]) < NEAR_A_LIMIT
    if not near.any() or not len(free):
        return points
    doubts = np.maximum(around.doubts[0, near], 1e-300)
    slopes = (around.excesses[1:] - around.excesses[0])[:, near] / STEP / doubts
    rows = np.flatnonzero(rng.random(len(points)) < SLID_SHARE)
    rows, inverse = rows[rows > 0], np.linalg.pinv(slopes, 1e-3)
    targets, slid = rng.normal(-1, 1, (len(rows), 1)), points[rows]
    for _ in range(2):  # Newton's method, with the slopes at `best`
        misses = beliefs.assess(slid, rounded=False).excesses[:, near] / doubts - targets
        slid[:, free] = np.clip(slid[:, free] - np.clip(misses @ inverse, -0.3, 0.3), 0, 1)
    points[rows] = cube.snap(slid)
    return points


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


def _log_gains(
    beliefs: Beliefs, points: FloatArray, score: Score, chance: float
) -> tuple[FloatArray, FloatArray]:
    """The log of each run's promise, and the overlaps as in `Outlook`. The best point is first.

    That is the expected improvement times the chance that the limits hold (Gardner et al., 2014),
    discounted where noise lets a run teach little (Huang et al., 2006).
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
    return np.log(gains) + log_chances + LEARNING_POWER * learnt, overlap
