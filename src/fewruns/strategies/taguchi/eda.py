"""Pereira (2021), "An evolutionary and neighborhood-based algorithm for optimization under low
budget requirements"."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import OptionError
from fewruns.problem.run import Run
from fewruns.stats.orthogonal import can_build, rows_at_least
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.published import PublishedSearch
from fewruns.strategies.refinement import refined_minimum
from fewruns.strategies.taguchi.exploration import Experiment
from fewruns.strategies.taguchi.intensification import Challenge
from fewruns.strategies.taguchi.model import UniformModel

MOST_ROWS = 4096
EXPLORATION_SHARE = 0.8
RUNS_FOR_INCUMBENT = 150  # the latest ones, which bounds the cost of that fit
FINAL_WIDTH = 0.2  # of each range after the last array, at 200 runs
PUBLISHED: tuple[Mapping[str, Any], ...] = (
    MappingProxyType(dict(shift=0.188, shrink=0.122, epsilon=0.18, radius=0.0962, arrays=(36, 36))),
    MappingProxyType(
        dict(shift=0.228, shrink=0.0307, epsilon=0.0153, radius=0.0568, arrays=(36, 36, 28, 28))
    ),
)


class Taguchi(PublishedSearch):
    """`fewruns.TaguchiEDA` describes the options."""

    @dataclass(frozen=True)
    class Options:
        shift: float | None = None
        shrink: float | None = None
        epsilon: float | None = None
        radius: float | None = None
        arrays: Sequence[int] | None = None
        paper: bool = False

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        arrays = options.arrays
        self._arrays = self._default_arrays() if arrays is None else _read_arrays(arrays)
        defaults = PUBLISHED[0] if self._paper else self._default_settings()
        given = {name: getattr(options, name) for name in ("shift", "shrink", "epsilon", "radius")}
        self._settings = {
            name: defaults[name] if value is None else checks.fraction(name, value)
            for name, value in given.items()
        }
        self._start_search()

    def _begin(self) -> None:
        shift, shrink, self._epsilon, self._radius = self._settings.values()
        self._widest_radius = self._radius
        remembers = not (self._paper or self._crn)  # two arrays' seeds cannot be compared
        self._model = UniformModel(self._space, shift, shrink, self._paper, remembers)
        self._phase: Experiment | Challenge = self._experiment(0)

    def settled_options(self) -> dict[str, Any]:
        return {"arrays": self._arrays, **self._settings}

    def _default_arrays(self) -> tuple[int, ...]:
        full = min(self._cube.dimension + 1, MOST_ROWS)
        if self._paper:
            return (rows_at_least(max(full, 36)),) * 2
        runs = EXPLORATION_SHARE * self._planned_runs()
        rows = rows_at_least(min(max(full, 8, int(math.sqrt(runs))), MOST_ROWS))
        if 3 * rows <= runs:
            return (rows,) * round(runs / rows)
        # Too few runs for three full arrays: screen with the largest that fits, then halve it.
        first = rows_at_least(int(min(rows, 0.6 * runs)))
        later = rows_at_least(first // 2)
        return (first,) + (later,) * max(0, round((runs - first) / later))

    def _default_settings(self) -> dict[str, float]:
        final_width = FINAL_WIDTH * min(200 / self._planned_runs(), 1) ** 0.3
        shrink = min(1 - final_width ** (1 / len(self._arrays)), 0.25)
        return {"shift": 0.25, "shrink": shrink, "epsilon": 0.7, "radius": final_width / 4}

    def _experiment(self, number: int) -> Experiment:
        rng = self._view.generator("array", number)
        ordered = ~self._cube.categorical
        return Experiment(number, self._arrays[number], self._model.importance, ordered, rng)

    def _repeat(self, rng: np.random.Generator) -> Proposal | None:
        phase = self._phase
        if isinstance(phase, Experiment) or not (due := phase.next_repeat()):
            return None
        return Proposal(due[0], {}, (len(self._arrays), due[1]))

    def _draw(self, rng: np.random.Generator) -> Proposal:
        phase = self._phase
        if isinstance(phase, Experiment):
            row = phase.next_row()
            if self._paper:
                point = self._model.draw(rng, phase.levels[row])
            else:
                point = self._model.draw_in_strata(rng, phase.strata[row], len(phase.strata))
            return Proposal(point, {"array": phase.number, "row": row}, (phase.number,))
        return Proposal(self._candidate(phase, rng), {}, (len(self._arrays), 0))

    def _candidate(self, challenge: Challenge, rng: np.random.Generator) -> FloatArray:
        cube, incumbent = self._space, self._space.warp(challenge.incumbent)
        explores = rng.random() < self._epsilon
        if challenge.median == math.inf or (explores and self._paper):
            return self._model.draw(rng)
        if explores and not (self._noise_free and rng.random() < 0.5):  # neighbours then pay more
            return self._model.draw_around(rng, incumbent)
        reach: FloatArray | float = self._radius
        if cube.discrete:
            reach = np.maximum(self._radius, 0.65 * cube.steps(incumbent))
        point = incumbent + reach * (2 * rng.random(cube.dimension) - 1)
        if cube.discrete:
            redrawn = rng.random(cube.dimension) < max(self._radius, 1 / (cube.dimension + 1))
            choices = np.where(redrawn, rng.random(cube.dimension), incumbent)
            point = np.where(cube.categorical, choices, point)
        return np.minimum(np.maximum(point, 0), 1)

    def _asked(self, run: Run) -> None:
        self._phase.asked(run)

    def cancelled(self, run: Run) -> None:
        self._phase.cancelled(run)

    def _told(self, run: Run) -> None:
        phase = self._phase
        if isinstance(phase, Experiment):
            phase.told(run)
            if phase.complete:
                self._finish(phase)
            return
        noise_free = self._noise_free
        won = phase.told(run, noise_free)
        if noise_free:  # the one-fifth rule, which noise would mislead
            self._radius = min(self._radius * (1.5 if won else 1.5**-0.25), self._widest_radius)
            self._radius = self._radius if self._radius > 1e-12 else self._widest_radius

    def _finish(self, experiment: Experiment) -> None:
        results = experiment.results
        self._model.update(
            self._space.warp(np.array([r.point for r in results])),
            np.array([r.cost for r in results]),
        )
        if experiment.number + 1 < len(self._arrays):
            self._phase = self._experiment(experiment.number + 1)
        else:
            self._phase = self._first_challenge()

    def _first_challenge(self) -> Challenge:
        table = self._observations.table().distinct()
        if self._paper or not len(table.costs):
            return Challenge(self._explored().point, hasty=not self._paper)
        if self._noise_free:
            best = table.costs.argmin()
            return Challenge(table.points[best], hasty=True, known_cost=table.costs[best])
        latest = table.take(np.arange(len(table.costs))[-RUNS_FOR_INCUMBENT:])
        fit = refined_minimum(self._cube, latest, self._centre(), self._crn)
        return Challenge(fit.point if fit else self._centre(), hasty=True)

    def _centre(self) -> FloatArray:
        return self._space.unwarp(self._model.choices.likeliest(self._model.centre))

    def _explored(self) -> Answer:
        """The answer of the arrays alone."""
        centre = self._centre()
        table = self._observations.table().distinct()
        if not len(table.costs):
            return self._measured(centre, table)
        if self._paper:
            return self._measured(table.points[table.costs.argmin()], table)
        if not self._model.updated:
            centre = table.points[table.costs.argmin()]
        return self._refined(centre)

    def _best_guess(self) -> Answer:
        if isinstance(self._phase, Experiment) or self._phase.median == math.inf:
            return self._explored()
        incumbent, table = self._phase.incumbent, self._observations.table().distinct()
        if self._paper:
            return self._measured(incumbent, table)
        if self._crn or not self._observations.noisy:
            return self._refined(incumbent)
        # Three runs can crown a lucky point. The best of the later runs are steadier together.
        half = len(table.costs) // 2
        best = half + np.argsort(table.costs[half:])[: math.ceil(math.sqrt(len(table.costs)))]
        middle = self._space.unwarp(self._space.warp(table.points[best]).mean(axis=0))
        return self._refined(np.where(self._cube.categorical, incumbent, middle))


def _read_arrays(arrays: Any) -> tuple[int, ...]:
    if not isinstance(arrays, list | tuple | np.ndarray) or not len(arrays):
        raise OptionError(f"arrays must list the rows of each array, got {checks.brief(arrays)}")
    sizes = tuple(checks.whole("an array's number of rows", rows, 4) for rows in arrays)
    for rows in sizes:
        if rows > MOST_ROWS:
            raise OptionError(f"an array can have at most {MOST_ROWS} rows, got {rows}")
        if not can_build(rows):
            raise OptionError(
                f"arrays: no orthogonal array is built with {rows} rows; "
                f"the next size is {rows_at_least(rows)}"
            )
    return sizes
