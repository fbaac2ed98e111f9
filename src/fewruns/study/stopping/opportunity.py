"""The expected opportunity cost of an answer: by how much the true optimum is better.

No number of further runs can gain more than that. It is averaged over joint draws of a Gaussian
process at some hundreds of points, as in Wilson (2024), "Stopping Bayesian optimization with
probabilistic regret bounds".
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import CLEAR_EVIDENCE
from fewruns.models.gp.posterior import Posterior
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.failures import log_chance_of_success
from fewruns.strategies.surrogate.acquisition import candidates
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.modelling import SEARCH_WINDOW, Belief, Modeller
from fewruns.strategies.surrogate.outputs.means import MeanModel, Smooth
from fewruns.strategies.surrogate.outputs.modeller import OutputModeller
from fewruns.strategies.surrogate.outputs.optimum import QUICK, best_point
from fewruns.strategies.surrogate.stepping import FEWEST_RESULTS
from fewruns.strategies.surrogate.window import window

DRAWS = 256
STEPS = np.array([-0.5, -0.2, -0.08, -0.03, 0.03, 0.08, 0.2, 0.5])  # along a variable's range
SCATTERED, PROMISING = 1000, 60  # random points, and how many of them are drawn jointly
RUNS_TO_CALL_IT_FLAT = 200  # before, the search may only have missed the place that matters


class Opportunity:
    """It reads only the runs, so it serves any search."""

    def __init__(self, view: View) -> None:
        self._view, self._goal = view, view.goal
        self._cube: Cube = view.space
        self._modeller = Modeller(view)

    def expected_cost(self, answer: Callable[[], Answer], threshold: float) -> float:
        """Infinite if the runs cannot say. Far above `threshold`, it may be too low."""
        everything = self._view.observations.table()
        runs = everything.successes()
        if len(runs.costs) < 2 * FEWEST_RESULTS:
            return math.inf
        if not np.ptp(runs.results(), axis=0).any() and self._goal.is_plain:
            return 0.0 if len(runs.costs) >= RUNS_TO_CALL_IT_FLAT else math.inf
        start = Fitted(0, None, np.median(runs.points[-30:], axis=0))
        if not self._goal.is_plain:
            return self._by_outputs(everything, start, answer())
        fitted = self._modeller.fit(everything, self._modeller.fit(everything, start))
        belief = self._modeller.believe(everything, fitted, [])
        if not _has_seen_enough(belief.body.evidence_of_signal(), runs):
            return math.inf
        # The method's answer is dear to work out, and does no better than the model's own.
        cost = opportunity_cost(self._cube, belief, belief.best, self._generator())
        if cost >= threshold:
            return cost
        return max(cost, opportunity_cost(self._cube, belief, answer().point, self._generator()))

    def _generator(self) -> np.random.Generator:
        return self._view.generator("stop", len(self._view.observations))

    def _by_outputs(self, everything: Table, start: Fitted, answer: Answer) -> float:
        """Under limits it includes the price of the margin that makes the answer safe."""
        goal, cube = self._goal, self._cube
        if goal.limits and (answer.feasibility or 0) < goal.confidence:
            return math.inf
        modeller = OutputModeller(cube, goal, self._view.crn)
        fitted = modeller.fit(everything, start._replace(anchor=answer.point), final=True)
        beliefs = modeller.believe(everything, fitted)
        evidence = max(model.evidence_of_signal for model in beliefs.models)
        if not _has_seen_enough(evidence, everything):
            return math.inf
        known = np.unique(beliefs.runs.points, axis=0)
        bold = [best_point(beliefs, known, chance, QUICK) for chance in (0.02, 0.16, 0.5, 0.84)]
        rng = self._generator()
        lines = _lines(cube, bold[2]).reshape(-1, cube.dimension)
        points = np.vstack([answer.point, *bold, known, lines, cube.sample(rng, 2 * PROMISING)])
        means = np.dstack([_drawn_means(model, points, rng) for model in beliefs.models])
        costs = beliefs.costs(points, means)[..., 0]
        feasible = (goal.excesses(points, means) <= 0).all(axis=2)
        gains = (costs[:, :1] - costs) * feasible * _may_work(points, everything, answer.point)
        return float(gains.max(axis=1).mean())


def opportunity_cost(
    cube: Cube, belief: Belief, point: FloatArray, rng: np.random.Generator
) -> float:
    """Few points cannot fill many variables, so gains along single ones are also added up."""
    body, model, seen, tried, best, _ = belief
    good = seen.points[np.argsort(body.fitted)[: max(3, len(seen.costs) // 3)]]
    scattered = cube.sample(rng, SCATTERED)
    means, deviations = body.marginal(scattered)
    promising = scattered[np.argsort(means - 2 * deviations)[:PROMISING]]
    lines = _lines(cube, best)
    rivals = [candidates(cube, model, best, good, rng), good[:PROMISING], promising]
    points = np.vstack([point, best, *lines, *rivals])
    costs = body.costs(_joint_draws(body, points, rng))
    if model is not body:  # rare events add to the mean
        whole = np.array([model.cost(mean) for mean in model.predict(points).tolist()])
        costs += whole - body.costs(body.predict(points))
    gains = (costs[:, 1:2] - costs[:, 2:]) * _may_work(points[2:], tried, best)
    along = gains[:, : lines[..., 0].size].reshape(DRAWS, len(lines), -1).max(axis=2)
    beyond_best = np.maximum(np.maximum(along, 0).sum(axis=1), gains.max(axis=1))
    return max(float((costs[:, 0] - costs[:, 1] + beyond_best).mean()), 0.0)


def _lines(cube: Cube, centre: FloatArray) -> FloatArray:
    """For each variable, `centre` with a few other values of that one."""
    lengths = np.maximum(np.abs(STEPS), cube.steps(centre)[:, None])
    units = centre[:, None] + np.sign(STEPS) * lengths
    spread = (np.arange(len(STEPS)) + 0.5) / len(STEPS)
    units = np.where(cube.categorical[:, None], spread, np.clip(units, 0, 1))
    lines = np.where(np.eye(cube.dimension, dtype=bool)[:, None], units[..., None], centre)
    return cube.snap(lines.reshape(-1, cube.dimension)).reshape(lines.shape)


def _may_work(points: FloatArray, tried: Table, centre: FloatArray) -> np.ndarray:
    return log_chance_of_success(points, window(tried, centre, SEARCH_WINDOW)) > math.log(0.1)


def _has_seen_enough(evidence_of_signal: float, runs: Table) -> bool:
    return evidence_of_signal > CLEAR_EVIDENCE or len(runs.costs) >= RUNS_TO_CALL_IT_FLAT


def _joint_draws(posterior: Posterior, points: FloatArray, rng: np.random.Generator) -> FloatArray:
    """By draw and point, on the model's scale. The draws come in mirrored pairs."""
    means, covariances = posterior.joint(points)
    variances, axes = np.linalg.eigh(covariances)  # near points leave Cholesky no room
    half = rng.standard_normal((DRAWS // 2, len(points))) * np.sqrt(np.maximum(variances, 0))
    return np.asarray(means + np.vstack([half, -half]) @ axes.T)


def _drawn_means(model: MeanModel, points: FloatArray, rng: np.random.Generator) -> FloatArray:
    if isinstance(model, Smooth):
        return model.values(_joint_draws(model.posterior, points, rng))
    levels, deviations = model.marginal(points, True)
    return model.values(levels + deviations * rng.standard_normal((DRAWS, 1)))
