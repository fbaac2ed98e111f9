"""A space-filling start, and then the runs that a model of the mean cost asks for."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import CLEAR_EVIDENCE, FEW_VARIABLES
from fewruns.problem.observations import Table
from fewruns.problem.run import Run, tagged
from fewruns.stats.threads import one_thread
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.search import Search
from fewruns.strategies.surrogate.design import near_low_run, unexplored
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.modelling import SEARCH_WINDOW
from fewruns.strategies.surrogate.planning import PLANNED_RUNS, Plan
from fewruns.strategies.surrogate.tails import Split, is_surprise

MOST_RUNS_PER_PLAN = 6
MOST_PENDING = 64
FEWEST_RESULTS = 4
RUNS_ON_A_SEED = 8  # while no model chooses the seed
SEEKING_SHARE = 0.85  # of the budget, which may go to filling the space while all is noise
REPEATS_BEFORE_NEIGHBOURS = 3


class ModelSearch(Search):
    """When to fit, when to plan and when to repeat. A subclass has the models and the plans."""

    refit_growth = 1.25

    def __init__(self, view: View, options: Any) -> None:
        super().__init__(view, options)
        runs = self._planned_runs()
        self._start_size = int(
            min(max(2 * self._cube.dimension + 2, min(runs * 0.15, 60)), runs / 3)
        )
        self._early_repeats = 2 if runs >= 100 else 1
        self._owes_x0 = view.x0 is not None
        self._last_fit = Fitted(0, None, self._start)
        self._running: dict[int | None, FloatArray] = {}
        self._visits: Counter[bytes] = Counter()  # the runs at each point, pending ones too
        self._asks = 0
        self._refused: list[FloatArray] = []  # the points cancelled since the last result
        self._stream = self._runs_on_seed = 0
        self._seed: int | None = None
        self._plans: dict[tuple[int, bool], Plan] = {}  # only a cache

    @abstractmethod
    def _read(self, tag: Any) -> Fitted | None: ...

    @abstractmethod
    def _split(self, everything: Table) -> Split: ...

    @abstractmethod
    def _fit(self, everything: Table) -> Fitted: ...

    @abstractmethod
    def _new_plan(
        self,
        everything: Table,
        fitted: Fitted,
        pending: list[FloatArray],
        refused: list[FloatArray],
        rng: np.random.Generator,
    ) -> Plan: ...

    def _runs_for_a_seed(self, planned: Plan) -> float:
        """A seed must serve enough runs to compare, but one for all would bias the answer."""
        size = self._cube.dimension
        return max(2, size / 2) if planned.wants_new_seed else 2 * size + 4

    def _is_enough(self, body: Table) -> bool:
        """Whether a model can be fitted to these runs."""
        return len(body.costs) >= FEWEST_RESULTS

    def _runs_per_plan(self, told: int) -> int:
        return min(1 + told // (25 if self._observations.noisy else 100), MOST_RUNS_PER_PLAN)

    def propose(self, rng: np.random.Generator) -> Proposal:
        new_seed = self._runs_on_seed >= RUNS_ON_A_SEED
        if self._owes_x0:
            return self._proposal(self._start, new_seed, {})
        everything = self._observations.table()
        runs = self._split(everything)
        if not self._can_model(runs.body):
            return self._proposal(self._unexplored(everything, rng), new_seed, {})
        if (point := self._to_repeat(runs)) is not None:
            return self._proposal(point, True, {})

        draw = int(rng.integers(2**62))  # a plan's own generator ends this one
        with one_thread():
            planned, place, tag = self._plan(everything, rng)
        rng = np.random.default_rng(draw)
        if rng.random() < self._seeking_share(planned.evidence_of_signal):
            point = near_low_run(self._cube, runs.body, rng)
            point = self._unexplored(everything, rng) if point is None else point
            return self._proposal(point, new_seed, tag)
        point = self._unless_worn(planned, place)
        if point is None:
            point = self._unexplored(everything, rng)
        return self._proposal(point, self._seed_is_spent(planned, point, everything), tag)

    def asked(self, run: Run) -> None:
        self._running[run.id] = run.point
        self._visits[_key(run.point)] += 1
        self._asks += 1
        self._owes_x0 = False
        self._runs_on_seed = 1 + self._runs_on_seed * (run.seed == self._seed)
        self._stream, self._seed = max(self._stream, tagged(run.tag, "stream") or 0), run.seed
        if (fitted := self._read(run.tag)) is not None:
            self._last_fit, self._plans = fitted, {}

    def observe(self, run: Run) -> None:
        if self._running.pop(run.id, None) is None:
            self._visits[_key(run.point)] += 1
        self._refused = []

    def cancelled(self, run: Run) -> None:
        del self._running[run.id]
        self._visits[_key(run.point)] -= 1
        self._refused.append(run.point)

    def _proposal(self, point: FloatArray, new_seed: bool, tag: dict[str, Any]) -> Proposal:
        stream = self._stream + new_seed
        return Proposal(point, tag | {"stream": stream} if self._crn else tag, (stream,))

    def _seed_is_spent(self, planned: Plan, point: FloatArray, everything: Table) -> bool:
        on_seed = everything.points[everything.seeds == self._seed]
        enough = self._runs_for_a_seed(planned)
        return self._runs_on_seed >= enough or _key(point) in map(_key, on_seed)

    def _can_model(self, body: Table) -> bool:
        waiting, fewest = len(self._running), min(self._start_size // 2, self._cube.dimension + 2)
        begun = self._own_results() + waiting >= self._start_size
        return begun and len(body.costs) + waiting >= fewest and self._is_enough(body)

    def _own_results(self) -> int:
        """Those of a warm start may cover a small part of the space, and mislead about the rest."""
        return len(self._observations) - self._observations.earlier

    def _unexplored(self, everything: Table, rng: np.random.Generator) -> FloatArray:
        others = [*self._running.values(), *self._refused][-MOST_PENDING:]
        return unexplored(self._cube, everything, others, rng)

    def _seeking_share(self, evidence_of_signal: float) -> float:
        """The share of runs that fill the space, as the model sees nothing but noise.

        It would ask for the faces, where a faint slope shows best. But a hollow in a plateau shows
        only inside, and in a few variables there is a fair chance to hit it.
        """
        if self._own_results() > SEEKING_SHARE * self._planned_runs():
            return 0.0
        doubt = np.clip(1 - evidence_of_signal / CLEAR_EVIDENCE, 0, 1)
        return float(doubt * min(1, FEW_VARIABLES / self._cube.dimension))

    def _to_repeat(self, runs: Split) -> FloatArray | None:
        """An early leader, to see the noise with no model, or a lone run too good to believe."""
        if 0 <= (turn := self._asks - self._start_size) < self._early_repeats:
            return runs.body.points[np.argsort(runs.body.costs)[turn]]
        if runs.suspect is None or self._refused or self._visits[_key(runs.suspect)] > 1:
            return None
        return runs.suspect

    def _plan(
        self, everything: Table, rng: np.random.Generator
    ) -> tuple[Plan, int, dict[str, Any]]:
        """The plan, this run's place in it, and the tag of any new fit.

        The more runs there are, the less one more changes, so the more runs share a plan. A shared
        plan depends on its results alone, and not on the trial that happens to make it.
        """
        fitted, told, seen = self._last_fit, len(everything.costs), self._observations
        has_grown = self._own_results() >= self.refit_growth * (fitted.told - seen.earlier)
        refit = has_grown or is_surprise(everything.costs, fitted.told)
        if refit:
            fitted = self._fit(everything)
        pending = list(self._running.values())[-MOST_PENDING:]
        if refit or self._refused or (pending and told <= SEARCH_WINDOW):
            planned = self._new_plan(
                everything, fitted, pending, self._refused[-MOST_PENDING:], rng
            )
            return planned, 0, fitted._replace(anchor=planned.best).tag() if refit else {}

        size = self._runs_per_plan(fitted.told)
        waited = max(told - fitted.told - 1, 0) % size
        place = int(rng.integers(PLANNED_RUNS)) if pending else waited
        if (key := (told - waited, seen.noise_free)) not in self._plans:
            known, rng = everything.take(np.arange(key[0])), self._view.generator("plan", key[0])
            self._plans = {key: self._new_plan(known, fitted, [], [], rng)}
        return self._plans[key], place, {}

    def _unless_worn(self, planned: Plan, place: int) -> FloatArray | None:
        """The planned point, or a new one if another run there would teach less.

        Without noise a repeat teaches nothing. And a model can be too sure of a level that it
        has never seen, so the best point's neighbours get a run before any point gets many.
        """
        point, seen = planned.points[place], self._observations
        enough = REPEATS_BEFORE_NEIGHBOURS if seen.noisy else 1 if seen.noise_free else 2
        if self._visits[_key(point)] < enough:
            return point
        others = planned.neighbours if seen.noisy else [*planned.neighbours, *planned.points]
        barred = {_key(refused) for refused in self._refused}
        new = (p for p in others if not self._visits[key := _key(p)] and key not in barred)
        return next(new, point if seen.noisy else None)


def _key(point: FloatArray) -> bytes:
    return point.round(12).tobytes()
