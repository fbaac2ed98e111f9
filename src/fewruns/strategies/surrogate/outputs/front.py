"""The trade-off between the models' means, and the directions in which to look for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.goal import Goal
from fewruns.stats import fronts
from fewruns.strategies.surrogate.outputs.beliefs import Assessment, Beliefs
from fewruns.strategies.surrogate.outputs.optimum import Effort, best_point, ranked

SOFTNESS = 0.02  # of the corners of a ray's score, in shares of the front's extent
BEYOND = 0.1  # how far the region of interest reaches past the front's ends
RAYS_PER_OBJECTIVE = 7
ALIKE = 2.0  # deviations, within which a point counts as the best in an objective
ONE_RAY = Effort(1, 8, 1)
LEAST_WEIGHT = 0.03


@dataclass(frozen=True)
class Ray:
    """Scores costs by how far they get from `corner` along `-direction`, in the worst objective.

    Rays drawn evenly favour each part of the front by its hypervolume (Golovin and Zhang, 2020).
    """

    corner: FloatArray
    extent: FloatArray
    weights: FloatArray

    def __call__(self, costs: FloatArray) -> FloatArray:
        shares = (costs - self.corner) / self.extent / self.weights
        worst = shares.max(axis=-1)
        blend = np.exp(np.maximum(shares - worst[..., None], -1) / SOFTNESS).sum(axis=-1)
        return worst + SOFTNESS * np.log(blend)


def rays(beliefs: Beliefs, found: Assessment, count: int, rng: np.random.Generator) -> list[Ray]:
    """Through the region of interest: up to the limits on the objectives, or the front's ends."""
    rows = _acceptable(found, 0.5)
    rows = rows[fronts.undominated(found.costs[rows])]
    front, noise = found.costs[rows], np.median(found.spreads[rows], axis=0)
    ideal, limit = front.min(axis=0), corner_of(beliefs.goal)
    extent = np.maximum(np.ptp(front, axis=0), 2 * noise)
    # A front of one run has no extent yet, and the other runs lend theirs.
    extent = np.where(extent > 0, extent, np.ptp(found.costs, axis=0) / 10)
    corner = np.minimum(limit, ideal + np.where(np.isfinite(limit), 3, 1 + BEYOND) * extent)
    extent = np.maximum(corner - ideal, extent / 10)
    weights = _directions(count, len(corner), rng)
    # A constant objective has no say.
    varies = extent > fronts.ROUNDING * np.abs(ideal)
    corner, extent = np.where(varies, corner, ideal + 1e3), np.where(varies, extent, 1.0)
    # A front's ends show only to a ray that gives the other objectives room.
    unlimited, axes = np.isinf(limit), np.eye(len(corner))
    ends = [
        Ray(corner + 2 * extent * unlimited * (1 - a), extent, a + LEAST_WEIGHT)
        for a in axes[varies]
    ]
    return [Ray(corner, extent, each) for each in weights] + ends * int(unlimited.any())


def corner_of(goal: Goal) -> FloatArray:
    """For each objective, the highest cost that a limit on it allows."""
    corner = np.full(len(goal.objectives), np.inf)
    for k, (formula, sign) in enumerate(goal.objectives):
        for limit in goal.limits:
            low, high = (limit.left, limit.right)[:: -1 if ">" in limit.operator else 1]
            own, bound = (low, high) if sign > 0 else (high, low)
            if own.tree == formula.tree and not bound.names:
                corner[k] = min(corner[k], sign * float(bound({})))
    return corner


def front_points(beliefs: Beliefs, chance: float, rng: np.random.Generator) -> FloatArray:
    """At most `front_size` points that meet the limits with that chance, or else the likeliest."""
    goal, points = beliefs.goal, np.unique(beliefs.runs.points, axis=0)
    found, count = beliefs.assess(points), len(goal.objectives)
    optima: list[FloatArray] = []
    for ray in rays(beliefs, found, RAYS_PER_OBJECTIVE * count, rng):
        starts = points[ranked(found._replace(scores=ray(found.costs)), chance)[:5]]
        optima.append(best_point(beliefs, np.vstack([starts, *optima]), chance, ONE_RAY, ray))
    points = np.vstack([points[undominated(found, chance)], *optima])
    found = beliefs.assess(points)
    rows = undominated(found, chance)
    return points[rows[fronts.spread(found.costs[rows], goal.front_size, corner_of(goal))]]


def undominated(found: Assessment, chance: float) -> IntArray:
    """One row is enough if the runs cannot tell it from the best in any objective."""
    rows = _acceptable(found, chance)
    rows = rows[fronts.undominated(found.costs[rows])]
    costs, spreads = found.costs[rows], found.spreads[rows]
    leaders, columns = costs.argmin(axis=0), np.arange(costs.shape[1])
    doubts = np.hypot(spreads, spreads[leaders, columns]) + fronts.ROUNDING * np.abs(costs) + 1e-300
    lags = ((costs - costs.min(axis=0)) / doubts).max(axis=1)
    return rows[[lags.argmin()]] if lags.min() <= ALIKE else rows


def _acceptable(found: Assessment, chance: float) -> IntArray:
    rows = np.flatnonzero(found.log_chances() >= np.log(chance))
    return rows if len(rows) else ranked(found, chance)[:1]


def _directions(count: int, objectives: int, rng: np.random.Generator) -> FloatArray:
    """Evenly over the positive part of the sphere: the most unlike of many random ones."""
    options = np.abs(rng.standard_normal((10 * count, objectives)))
    options /= np.linalg.norm(options, axis=1, keepdims=True)
    chosen, room = [0], np.full(len(options), np.inf)
    while len(chosen) < count:
        room = np.minimum(room, np.linalg.norm(options - options[chosen[-1]], axis=1))
        chosen.append(int(room.argmax()))
    return np.maximum(options[chosen], LEAST_WEIGHT)
