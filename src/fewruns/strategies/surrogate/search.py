"""A space-filling start, then one model for each run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import SpaceError
from fewruns.models.gp.fit import Data, Process, fit
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.posterior import Posterior
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.problem.run import Run
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.failures import log_chance_of_success, may_fail
from fewruns.strategies.search import Search
from fewruns.strategies.surrogate.acquisition import candidates, knowledge_gradient, spread_out
from fewruns.strategies.surrogate.window import wild_runs, window

REFIT_GROWTH = 1.2
SEARCH_WINDOW, ANSWER_WINDOW = 300, 1200
RUNS_PER_MODEL = 4  # once the window is full
MOST_PENDING = 64
MOST_CHOICE_VALUES = 2000
FEWEST_RESULTS = 4


class _Plan(NamedTuple):
    """Candidates, best first, from the first `told` results."""

    told: int
    points: FloatArray


class Surrogate(Search):
    """`fewruns.SurrogateSearch` describes the options."""

    @dataclass(frozen=True)
    class Options:
        x0: Any = None

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        self._process = Process(_inputs(self._cube))
        runs = self._planned_runs()
        self._start_size = int(min(max(2 * self._cube.dimension + 2, min(runs / 10, 40)), runs / 3))
        self._repeats = 2 if runs >= 100 else 1
        self._owes_x0 = view.x0 is not None
        self._vector: FloatArray | None = None  # the hyperparameters
        self._anchor = self._start  # the model's best point, when they were fitted
        self._refit_at = 0.0
        self._running: dict[int | None, FloatArray] = {}
        self._asks = 0
        self._refused: list[FloatArray] = []  # the points cancelled since the last result
        self._plan: _Plan | None = None  # only a cache

    def propose(self, rng: np.random.Generator) -> Proposal:
        # With common random numbers, a block of runs shares a seed, and the model fits its offset.
        stream = (self._asks // max(8, self._cube.dimension),)
        if self._owes_x0:
            return Proposal(self._start, {}, stream)
        told = len(self._observations)
        refit = told >= self._refit_at
        shared = told > SEARCH_WINDOW and not refit
        place = int(rng.integers(2 * RUNS_PER_MODEL)) if shared else 0
        if shared:
            told -= (told - SEARCH_WINDOW) % RUNS_PER_MODEL
            if self._plan is not None and self._plan.told == told:
                return Proposal(self._plan.points[place], {}, stream)

        everything = self._observations.table().take(np.arange(told))
        table = self._usable(everything)
        if told + len(self._running) < self._start_size or not _has_a_slope(table):
            taken = np.vstack([everything.points[-100:], *list(self._running.values())[-100:]])
            return Proposal(spread_out(taken, rng), {}, stream)
        if not shared and (point := self._to_repeat(table, everything)) is not None:
            return Proposal(point, {}, (-self._asks,))

        if shared:  # so it must not depend on the trial that happens to make it
            rng = self._view.generator("plan", told)
        with one_thread():
            table = window(table, self._anchor, SEARCH_WINDOW)
            vector = self._fit_to(table) if refit or self._vector is None else self._vector
            model = self._model(vector, table, [] if shared else list(self._running.values()))
            best = self._lowest(model, table, everything, steps=12)
            points = self._ranked(model, best, table, everything, rng)
        if shared:
            self._plan = _Plan(told, points)
        # The tag carries a new fit, so that no replay and no other worker has to redo it.
        tag = {"fit": vector.round(4).tolist(), "best": best.round(6).tolist()} if refit else {}
        return Proposal(points[place], tag, stream)

    def _to_repeat(self, table: Table, everything: Table) -> FloatArray | None:
        """An early leader, to see the noise with no model, or a lone run too good to believe."""
        if 0 <= (turn := self._asks - self._start_size) < self._repeats:
            return table.points[np.argsort(table.costs)[turn]]
        luckiest = int(np.nanargmin(everything.costs))
        point, site = everything.points[luckiest], everything.sites[luckiest]
        left_out = everything.costs[luckiest] < table.costs.min()
        if left_out and np.count_nonzero(everything.sites == site) == 1 and not self._refused:
            return None if any(np.array_equal(point, p) for p in self._running.values()) else point
        return None

    def _ranked(
        self,
        model: Posterior,
        best: FloatArray,
        table: Table,
        everything: Table,
        rng: np.random.Generator,
    ) -> FloatArray:
        good = table.points[np.argsort(model.fitted)[: max(3, int(0.3 * len(table.costs)))]]
        points = candidates(self._cube, model, best, good, rng)
        scores = knowledge_gradient(*model.joint(points), model.noise_variance)
        scores += log_chance_of_success(points, window(everything, best, SEARCH_WINDOW))
        for refused in self._refused[-MOST_PENDING:]:  # or it could be offered for ever
            scores[np.abs(points - refused).max(axis=1) < 1e-9] = -np.inf
        return points[np.argsort(-scores, kind="stable")]

    def _usable(self, everything: Table) -> Table:
        table = everything.distinct() if self._crn else everything.successes()
        wild = wild_runs(table.costs)
        return table.take(np.delete(np.arange(len(table.costs)), wild)) if wild else table

    def _data(self, table: Table) -> Data:
        return Data(table.points, table.costs, table.seeds if self._crn else None)

    def _fit_to(self, table: Table) -> FloatArray:
        return fit(self._process, self._data(table), self._vector)

    def _model(self, vector: FloatArray, table: Table, pending: list[FloatArray]) -> Posterior:
        waiting = np.reshape(pending[-MOST_PENDING:], (-1, self._cube.dimension))
        return Posterior(self._process, vector, self._data(table), waiting)

    def _lowest(self, model: Posterior, table: Table, everything: Table, steps: int) -> FloatArray:
        """The allowed point with the lowest mean that is near the best run."""
        best_run = table.points[model.fitted.argmin()]
        point = self._cube.snap(model.descend(best_run, steps))
        if self._cube.discrete:
            options = np.vstack([best_run, point, self._cube.neighbours(point)])
            point = options[model.predict(options).argmin()]
        return best_run if may_fail(point, everything) else point

    def asked(self, run: Run) -> None:
        self._running[run.id] = run.point
        self._asks += 1
        self._owes_x0 = False
        vector = _numbers(run.tag, "fit", len(self._process.prior.means))
        anchor = _numbers(run.tag, "best", self._cube.dimension)
        if vector is not None and anchor is not None:
            self._vector = np.clip(vector, self._process.prior.lowest, self._process.prior.highest)
            self._anchor, self._plan = anchor, None
            self._refit_at = REFIT_GROWTH * len(self._observations)

    def observe(self, run: Run) -> None:
        self._running.pop(run.id, None)
        if self._refused:
            self._refused, self._plan = [], None

    def cancelled(self, run: Run) -> None:
        del self._running[run.id]
        self._refused.append(run.point)
        self._plan = None

    def _best_guess(self) -> Answer:
        everything = self._observations.table()
        table = self._usable(everything)
        if not _has_a_slope(table):
            start = table.points[table.costs.argmin()] if len(table.costs) else self._start
            return self._measured(start, table)
        with one_thread():
            vector = self._fit_to(window(table, self._anchor, SEARCH_WINDOW))
            seen = window(table, self._anchor, ANSWER_WINDOW)
            model = self._model(vector, seen, [])
            point = self._lowest(model, seen, everything, steps=200)
            mean = model.output.cost(float(model.predict(point[None])[0]))
        if self._observations.noise_free and table.costs.min() <= mean:
            point = table.points[table.costs.argmin()]
        measured = self._measured(point, table)
        return measured if measured.n else Answer(measured.point, mean)


def _inputs(cube: Cube) -> Inputs:
    choices = cube.levels * cube.categorical
    if choices.sum() > MOST_CHOICE_VALUES:
        raise SpaceError(
            f"surrogate takes at most {MOST_CHOICE_VALUES:,} Choice values in all, got "
            f"{choices.sum():,}; use one of the methods auto, es, taguchi-eda, partition"
        )
    ratios = [
        min(axis.high / axis.low, 1e6) if 0 < 10 * axis.low <= axis.high and not axis.log else 1
        for axis in cube.free_axes
    ]
    return Inputs(choices, np.array(ratios, float))


def _has_a_slope(table: Table) -> bool:
    return len(table.costs) >= FEWEST_RESULTS and bool(np.ptp(table.costs) > 0)


def _numbers(tag: Any, key: str, count: int) -> FloatArray | None:
    values = tag.get(key) if isinstance(tag, dict) else None
    fits = isinstance(values, list) and len(values) == count and all(map(checks.is_number, values))
    return np.array(values, float) if fits else None
