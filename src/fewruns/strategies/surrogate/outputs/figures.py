"""What the models say of one point, as an answer."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.formula import parse
from fewruns.problem.goal import LARGEST_COST, Goal, Objective
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate
from fewruns.stats.intervals import TAIL
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.outputs.beliefs import Beliefs, first_cost
from fewruns.strategies.surrogate.outputs.modeller import OutputModeller

NORMAL_REACH = 1.96


def answer_at(beliefs: Beliefs, point: FloatArray) -> Answer:
    near, points = beliefs.near(point), point[None]
    means = near.draws(points)
    runs = beliefs.tried.successes()
    n = len(runs.costs_at(point))
    outputs = {
        name: _estimate(_within_bounds(means[:, 0, k], runs.results()[:, k]), n)
        for k, name in enumerate(beliefs.goal.outputs)
    }
    cost = _estimate(near.costs(points, means)[:, 0, 0], n)
    # A sum of squares is often near its floor, which its lowest draws still lie above.
    central = near.costs(points, np.median(means, axis=0)).item(0)
    interval = min(*(cost.interval or ()), central), max(*(cost.interval or ()), central)
    chance = math.exp(near.assessed(points, means, first_cost).log_chances()[0])
    is_defined = cost.mean < LARGEST_COST
    return Answer(
        point,
        cost.mean if is_defined else None,
        cost.stderr if is_defined else None,
        n=n,
        notes=beliefs.notes,
        interval=interval if is_defined else None,
        outputs=outputs,
        feasibility=chance if beliefs.goal.limits else None,
    )


def _estimate(draws: FloatArray, n: int) -> Estimate:
    """By quantiles, since a ratio's draws need have no mean."""
    low, middle, high = np.quantile(draws, [TAIL, 0.5, 1 - TAIL]).tolist()
    return Estimate(middle, (high - low) / 2 / NORMAL_REACH, (low, high), n)


def output_at(cube: Cube, crn: bool, runs: Table) -> Callable[[FloatArray], Estimate]:
    """A model's estimate at any point, for an output that no search has modelled."""
    goal = Goal("minimize", cube, [Objective(parse("`the output`"), 1.0)])
    modeller, errors = OutputModeller(cube, goal, crn), runs.told_errors()[:, None]
    runs = runs._replace(outputs=runs.costs[:, None], output_errors=errors)
    with one_thread():
        fitted = modeller.fit(runs, Fitted(0, None, runs.points[-1]), final=True)
        beliefs = modeller.believe(runs, fitted, final=True)
    return lambda point: answer_at(beliefs, point).outputs["the output"]


def _within_bounds(draws: FloatArray, told: FloatArray) -> FloatArray:
    """An output that has kept to one sign is taken to have it."""
    return np.clip(
        draws, 0 if told.min() >= 0 else -np.inf, 0 if told.max() <= 0 < -told.min() else np.inf
    )
