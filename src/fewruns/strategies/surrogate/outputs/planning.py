"""The next few runs: those most likely to give a better point that meets the limits."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.protocol import Guide
from fewruns.problem.cube import Cube
from fewruns.strategies.failures import log_chance_of_success
from fewruns.strategies.surrogate.acquisition import best_few, candidates, knowledge_gradient
from fewruns.strategies.surrogate.design import step
from fewruns.strategies.surrogate.modelling import SEARCH_WINDOW
from fewruns.strategies.surrogate.outputs.beliefs import (
    Assessment,
    Beliefs,
    Score,
    first_cost,
)
from fewruns.strategies.surrogate.outputs.border import Border
from fewruns.strategies.surrogate.outputs.front import rays
from fewruns.strategies.surrogate.outputs.improvement import log_improvements
from fewruns.strategies.surrogate.outputs.lagrangian import outlook
from fewruns.strategies.surrogate.outputs.means import Smooth
from fewruns.strategies.surrogate.outputs.optimum import (
    HOPEFUL,
    QUICK,
    best_point,
    ranked,
    with_headroom,
)
from fewruns.strategies.surrogate.planning import PLANNED_RUNS, Plan, among, choose_seed
from fewruns.strategies.surrogate.window import window

RAYS_PER_PLAN = 2
# Candidates lie around the best point with this chance. Where the limits are little known, the best
# point that is safe already can be far from any good one.
AIM = 0.7
CROWD, SPOT = 15, 0.04  # that many runs, within that share of each range
PROBE_SHARE, PROBE_STEP, PROBES = 0.3, 0.1, 12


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
    lists, new_seed = [], True
    chance, has_optimum = with_headroom(goal.confidence), _has_optimum_to_locate(beliefs)
    for score in scores:
        scored = found._replace(scores=score(found.costs))
        hopeful = known[ranked(scored, HOPEFUL)]
        safe = known[ranked(scored, chance)[0]]
        aim = best_point(beliefs, np.vstack([safe, hopeful[:3]]), AIM, QUICK, score)
        way = cube.snap(aim + np.linspace(0, 1, 12)[:, None] ** 2 * (safe - aim))
        best = way[ranked(beliefs.assess(way, score), chance)[0]]
        good = hopeful[: max(3, int(0.3 * len(known)))]
        border, models = Border(beliefs, aim, score), _smooth(beliefs)
        guide: Guide = models[rng.integers(len(models))].posterior if models else _Unguided(cube)
        points = np.vstack(
            [best, border.slid(candidates(cube, guide, aim, good, rng), rng), way[1:6]]
        )
        barriers = log_chance_of_success(points, window(beliefs.tried, best, SEARCH_WINDOW))
        barriers[among(points, refused)] = -np.inf
        gains, overlaps, standing = log_improvements(beliefs, points, score, chance)
        count, rest = PLANNED_RUNS // len(scores), points[1:]
        rows = best_few(gains + barriers, overlaps, count)
        chosen = points[rows]
        # A flag or an output cut off at 0 has no slope to show that its border is near.
        is_hemmed = border.is_near or standing.log_chances()[rows].min() < math.log(chance)
        standing = Assessment._make(column[1:] for column in standing)
        can_locate = has_optimum and standing.log_chances()[0] > math.log(HOPEFUL)
        if can_locate and (view := outlook(beliefs, rest, standing, score, border.prices)):
            new_seed, gains = choose_seed(knowledge_gradient(view) + barriers[1:])
            locating = rest[best_few(gains, view.overlaps, count)]
            # On a limit, half of the runs must show that the best point keeps to it.
            turns = [chosen, locating][:: rng.choice([1, -1])] if is_hemmed else [locating]
            chosen = np.stack(turns, axis=1).reshape(-1, cube.dimension)[:count]
        lists.append(chosen)
    planned = np.stack(lists, axis=1).reshape(-1, cube.dimension)
    for row in np.flatnonzero(rng.random(len(planned)) < PROBE_SHARE):
        planned[row] = _unless_crowded(beliefs, planned[row], refused, rng)
    repeatable = beliefs.telling
    if len(repeatable := repeatable[among(repeatable, list(known))]) and not refused:  # no hint
        planned[0] = repeatable[np.linalg.norm(repeatable - best, axis=1).argmin()]
    is_met = found.log_chances().max() > math.log(0.5)
    return Plan(planned, planned[:0], new_seed, _evidence_of_signal(beliefs, is_met), best)


def _has_optimum_to_locate(beliefs: Beliefs) -> bool:
    """On a grid with known costs, all that is in doubt is which points meet the limits."""
    goal = beliefs.goal
    if any(each.formula.degree(goal.outputs) > 1 for each in goal.objectives):
        return False
    used = {name for each in goal.objectives for name in each.formula.names}
    models = [m for name, m in zip(goal.outputs, beliefs.models, strict=True) if name in used]
    return not beliefs.cube.levels.all() or any(isinstance(model, Smooth) for model in models)


def _unless_crowded(
    beliefs: Beliefs, point: FloatArray, refused: list[FloatArray], rng: np.random.Generator
) -> FloatArray:
    """The point, or a new one nearby if many runs are there already and few around it.

    A model can be too sure of ground that it has never seen, and more runs at one spot cannot
    correct it.
    """
    from scipy.spatial.distance import cdist

    cube, tried = beliefs.cube, np.vstack([beliefs.tried.points, *refused])
    offsets = np.abs(tried - point)
    crowd = np.count_nonzero((offsets < SPOT).all(axis=1))
    around = np.count_nonzero((offsets < 2 * PROBE_STEP + cube.steps(point)).all(axis=1)) - crowd
    if crowd < CROWD or crowd < 2 * around:
        return point
    length = PROBE_STEP * math.sqrt(cube.dimension)
    probes = cube.snap(np.array([step(cube, point, length, rng) for _ in range(PROBES)]))
    probes = probes[cdist(probes, tried, "chebyshev").min(axis=1) >= SPOT]
    return probes[ranked(beliefs.assess(probes), HOPEFUL)[0]] if len(probes) else point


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
