"""A search as it stood at one moment: its answer, and its runs as tables."""

from __future__ import annotations

import copy
from contextlib import nullcontext
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from fewruns.api.behind import study_behind
from fewruns.api.optimizer import Optimizer, keeper_of
from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.goal import LARGEST_COST
from fewruns.problem.names import design_name
from fewruns.problem.observations import Table
from fewruns.study.ledger import Entry
from fewruns.study.printing import show
from fewruns.study.recommendation import Recommendation

MARGIN, ROUNDING = 0.25, 1e-9  # of a range


class Record:
    """It stays as it is while the search goes on. Pending runs are left out."""

    def __init__(self, search: Optimizer | Recommendation) -> None:
        with keeper_of(search).lock if isinstance(search, Optimizer) else nullcontext():
            study = study_behind(search)
            self.best = search.recommend() if isinstance(search, Optimizer) else search
            told = (e for e in study.ledger.entries.values() if e.state != "pending")
            self.entries = list(map(copy.copy, told))
            paired = study.confirmation.baseline.told if study.confirmation else ()
            self._paired_ids = {run.id for run in paired}
            self.hints = [
                Entry(None, x, seed, told, "complete")
                for x, told, seed in study.earlier.hints
                if not told.failed
            ]
            self.budget, self.max_seed = study.budget.total, study.seeds.max_seed
        self.setup, self.space, self.goal = study.setup, study.space, study.setup.goal

    @cached_property
    def failed(self) -> BoolArray:
        return np.array([entry.state == "failed" for entry in self.entries], bool)

    @cached_property
    def of_baseline(self) -> BoolArray:
        """The baseline's runs on the seeds that confirm the answer."""
        return np.array([entry.id in self._paired_ids for entry in self.entries], bool)

    @cached_property
    def for_models(self) -> Record:
        """With the earlier results that the space does not allow, less any run far outside."""
        if not isinstance(cube := self.space, Cube) or not (self.hints or cube.region):
            return self
        # A warped scale ends at its lower bound.
        lowest = [-ROUNDING if axis.ratio_to_warp() > 1 else -MARGIN for axis in cube.free_axes]
        entries = [*self.hints, *self.entries]
        points = cube.encode(np.array([entry.coordinates for entry in entries]))
        near = np.asarray(((points >= lowest) & (points <= 1 + MARGIN)).all(axis=1))
        other = object.__new__(Record)
        vars(other).update(self._fixed(), entries=list(compress(entries, near)))
        return other if not other.failed.all() else self

    def _fixed(self) -> dict[str, Any]:
        """The attributes that are not worked out from the entries."""
        return {name: value for name, value in vars(self).items() if not hasattr(Record, name)}

    @cached_property
    def points(self) -> FloatArray:
        points = [self.space.encode(entry.coordinates) for entry in self.entries]
        return np.reshape(points, (-1, self.space.dimension))

    @cached_property
    def answer(self) -> FloatArray:
        return self.point_of(self.best.x)

    @cached_property
    def output_names(self) -> list[str]:
        """Of the outputs that some run gave a number for."""
        told = (e.outcome for e in self.entries if e.state == "complete" and self.goal.objectives)
        names = (n for each in told for n in each.outputs or () if each.number(n) == each.number(n))
        return list(dict.fromkeys(names))

    def point_of(self, x: Any) -> FloatArray:
        return self.space.encode(self.space.read(x))

    def settings(self) -> list[Any]:
        return [self.space.render(entry.coordinates) for entry in self.entries]

    def label(self, x: Any, digits: int | None = None) -> str:
        """A setting on one line, or its name if it has one."""
        space = self.space
        name = design_name(space, int(space.read(x)[0])) if isinstance(space, Finite) else None
        return name or (x if type(x) is str else show(x, (digits,) if digits else space.digits()))

    def values(self, output: str | None = None) -> FloatArray:
        """Each run's figure for an output, or for the first objective. NaN if it failed."""
        outcomes = (entry.outcome for entry in self.entries)
        figures = [each.value if output is None else each.number(output) for each in outcomes]
        values = np.array(figures, float).clip(-LARGEST_COST, LARGEST_COST)
        return np.where(self.failed, np.nan, values)

    def table(self, output: str | None = None) -> Table:
        """All runs, with `values` for their costs."""
        outcomes = (entry.outcome for entry in self.entries)
        told = np.array([o.stderr if output is None else o.error(output) for o in outcomes], float)
        seeds = [-1 - row if e.seed is None else e.seed for row, e in enumerate(self.entries)]
        errors = np.minimum(told, LARGEST_COST) if (told > 0).any() else None
        return Table(
            self.points, self._sites, np.array(seeds, np.intp), self.values(output), errors
        )

    def outputs(self) -> FloatArray:
        """A row for each run, and a column for each output that the goal uses."""
        columns = [self.values(name) for name in self.goal.outputs]
        return np.reshape(columns, (len(columns), len(self.entries))).T

    def broke_a_limit(self) -> BoolArray | None:
        """By each run's own outputs, which are noisy. None if there are no limits."""
        if not self.goal.limits:
            return None
        return np.asarray((self.goal.excesses(self.points, self.outputs()) > 0).any(axis=1))

    @cached_property
    def _sites(self) -> np.ndarray:
        """Numbered in the order of their first runs."""
        numbers: dict[bytes, int] = {}
        return np.array([numbers.setdefault(p.tobytes(), len(numbers)) for p in self.points], int)
