"""The optimizer: a space-filling start, then one model for each run."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.core import checks
from fewruns.core.arrays import FloatArray
from fewruns.core.errors import SpaceError
from fewruns.core.estimate import Estimate
from fewruns.core.observations import Table
from fewruns.core.trial import Proposal, Run
from fewruns.methods.failures import log_chance_of_success, may_fail
from fewruns.methods.search import Search
from fewruns.methods.surrogate.acquisition import candidates, knowledge_gradient
from fewruns.methods.surrogate.window import wild_runs, window
from fewruns.stats.gp.fit import Data, Prior, fit
from fewruns.stats.gp.inputs import Inputs
from fewruns.stats.gp.posterior import Posterior
from fewruns.stats.threads import one_thread

REFIT_GROWTH = 1.2
SEARCH_WINDOW, ANSWER_WINDOW = 300, 1200
RUNS_PER_MODEL = 4  # once the window is full
MOST_PENDING = 64
MOST_CHOICE_VALUES = 2000
FEWEST_RESULTS = 4


class _Plan(NamedTuple):
    """The candidates, best first, for the results and the hyperparameters in `key`."""

    key: tuple[Any, ...]
    points: FloatArray


class SurrogateSearch(Search):
    """Fits a Gaussian process to the runs, and runs what would teach it most about the minimum.

    It has no options of its own. The arguments are those of `fewruns.create`.
    """

    def __init__(
        self,
        space: Any,
        *,
        budget: int | None,
        seed: int | None = None,
        direction: str = "minimize",
        crn: bool = False,
        confirm: int | None = None,
        **unknown: Any,
    ) -> None:
        super().__init__(
            "surrogate",
            space,
            budget=budget,
            seed=seed,
            direction=direction,
            crn=crn,
            confirm=confirm,
            paper=False,
            unknown=unknown,
        )
        cube = self._cube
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
        self._prior = Prior(Inputs(choices, np.array(ratios, float)))
        runs = self._planned_runs()
        self._start_size = int(min(max(2 * cube.dimension + 2, min(runs, 400) * 0.1), runs / 3))
        self._repeats = 1 + (runs >= 100)
        self._vector: FloatArray | None = None  # the hyperparameters
        self._refit_at = 0.0
        self._running: dict[int | None, FloatArray] = {}
        self._asks = 0
        self._anchor = cube.start()  # the model's best point, when it was last fitted
        self._plan: _Plan | None = None  # only a cache

    def _propose(self, rng: np.random.Generator) -> Proposal:
        choice = rng.random()  # drawn first, since a shared plan takes the generator over
        stream = (self._asks // max(8, self._cube.dimension),)
        told = len(self._observations)
        if told > SEARCH_WINDOW:
            told -= (told - SEARCH_WINDOW) % RUNS_PER_MODEL
        key = (told, self._refit_at)
        due = told >= self._refit_at
        if told > SEARCH_WINDOW and not due and self._plan is not None and self._plan.key == key:
            return Proposal(self._plan.points[int(choice * 2 * RUNS_PER_MODEL)], {}, stream)

        everything = self._observations.table().take(np.arange(told))
        table, wild = self._usable(everything)
        if told + len(self._running) < self._start_size or not _has_a_slope(table):
            return Proposal(self._spread_out(everything, rng), {}, stream)
        if wild is not None:
            return Proposal(wild, {}, stream)
        if 0 <= self._asks - self._start_size < self._repeats:  # to see the noise with no model
            leaders = np.argsort(table.costs)
            return Proposal(
                table.points[leaders[self._asks - self._start_size]], {}, (-self._asks,)
            )

        with one_thread():
            table = window(table, self._anchor, SEARCH_WINDOW)
            vector = self._fit_to(table) if due or self._vector is None else self._vector
            pending = list(self._running.values())[-MOST_PENDING:] if told <= SEARCH_WINDOW else []
            model = self._model(vector, table, pending)
            best = self._lowest(model, table, everything, steps=12)
            points = self._rank(
                model,
                best,
                table,
                everything,
                self._seeds.generator("plan", told)
                if told > SEARCH_WINDOW and vector is self._vector
                else rng,
            )
        if vector is not self._vector:  # the tag carries the fit, so that a replay need not redo it
            tag = {"fit": vector.round(4).tolist(), "best": best.round(6).tolist()}
            return Proposal(points[0], tag, stream)
        if told <= SEARCH_WINDOW:
            return Proposal(points[0], {}, stream)
        self._plan = _Plan(key, points)
        return Proposal(points[int(choice * 2 * RUNS_PER_MODEL)], {}, stream)

    def _rank(
        self,
        model: Posterior,
        best: FloatArray,
        table: Table,
        everything: Table,
        rng: np.random.Generator,
    ) -> FloatArray:
        good = table.points[np.argsort(model.fitted)[: max(3, int(len(table.costs) * 0.3))]]
        points = candidates(self._cube, model, best, good, rng)
        means, covariances = model.joint(points)
        scores = knowledge_gradient(means, covariances, model.parameters.noise)
        scores += log_chance_of_success(points, window(everything, best, SEARCH_WINDOW))
        return points[np.argsort(-scores, kind="stable")]

    def _usable(self, everything: Table) -> tuple[Table, FloatArray | None]:
        """The results less any wild ones, and a wild low point that has yet to be run again."""
        table = everything.distinct() if self._crn else everything.successes()
        rows, unchecked = wild_runs(table.costs), None
        for row in rows:
            point = table.points[row]
            runs = np.count_nonzero(everything.sites == table.sites[row])
            running = any(np.array_equal(point, other) for other in self._running.values())
            if row == table.costs.argmin() and runs == 1 and not running:
                unchecked = point
        return table.take(
            np.delete(np.arange(len(table.costs)), rows)
        ) if rows else table, unchecked

    def _spread_out(self, everything: Table, rng: np.random.Generator) -> FloatArray:
        """Each variable goes to the emptiest of a few random places, as in a Latin hypercube."""
        taken = np.vstack([everything.points[-100:], *list(self._running.values())[-100:]])
        options = rng.random((4, self._cube.dimension))
        if not len(taken):
            return options[0]
        room = np.abs(options[:, None] - taken).min(axis=1)
        return np.take_along_axis(options, room.argmax(axis=0)[None], axis=0)[0]

    def _data(self, table: Table) -> Data:
        return Data(table.points, table.costs, table.seeds if self._crn else None)

    def _fit_to(self, table: Table) -> FloatArray:
        return fit(self._prior, self._data(table), self._vector)

    def _model(self, vector: FloatArray, table: Table, pending: list[FloatArray]) -> Posterior:
        waiting = np.reshape(pending, (-1, self._cube.dimension))
        return Posterior(self._prior, vector, self._data(table), waiting)

    def _lowest(self, model: Posterior, table: Table, everything: Table, steps: int) -> FloatArray:
        """The allowed point with the lowest mean that is near the best run."""
        best_run = table.points[model.fitted.argmin()]
        point = self._cube.snap(model.descend(best_run, steps))
        if self._cube.discrete:
            options = np.vstack([best_run, point, self._cube.neighbours(point)])
            point = options[model.mean(options).argmin()]
        return best_run if may_fail(point, everything) else point

    def _asked(self, run: Run) -> None:
        self._running[run.id] = run.point
        self._asks += 1
        vector = _numbers(run.tag, "fit", len(self._prior.means))
        anchor = _numbers(run.tag, "best", self._cube.dimension)
        if vector is not None and anchor is not None:
            self._vector = np.clip(vector, self._prior.lowest, self._prior.highest)
            self._anchor, self._plan = anchor, None
            self._refit_at = REFIT_GROWTH * len(self._observations)

    def _told(self, run: Run) -> None:
        self._running.pop(run.id, None)

    def _cancelled(self, run: Run) -> None:
        del self._running[run.id]

    def _best_guess(self) -> Estimate:
        everything = self._observations.table()
        table, _ = self._usable(everything)
        if not _has_a_slope(table):
            start = table.points[table.costs.argmin()] if len(table.costs) else self._cube.start()
            return self._measured(start, table)
        with one_thread():
            vector = self._fit_to(window(table, self._anchor, SEARCH_WINDOW))
            seen = window(table, self._anchor, ANSWER_WINDOW)
            model = self._model(vector, seen, [])
            point = self._lowest(model, seen, everything, steps=200)
            mean = model.output.cost(float(model.mean(point[None])[0]))
        measured = self._measured(point, table)
        return measured if measured.n else Estimate(measured.point, mean)


def _has_a_slope(table: Table) -> bool:
    return len(table.costs) >= FEWEST_RESULTS and bool(np.ptp(table.costs) > 0)


def _numbers(tag: Any, key: str, count: int) -> FloatArray | None:
    values = tag.get(key) if isinstance(tag, dict) else None
    fits = isinstance(values, list) and len(values) == count and all(map(checks.is_number, values))
    return np.array(values, float) if fits else None
