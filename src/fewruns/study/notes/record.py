"""The finished runs in the order asked, as the notes read them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.cube import Cube
from fewruns.problem.goal import LARGEST_COST
from fewruns.problem.names import design_name
from fewruns.strategies.answer import Answer
from fewruns.study.printing import show
from fewruns.study.study import Study

NEAR = 0.06  # to a bound, as a share of the range


class Runs(NamedTuple):
    """`rows` are positions in the record, and so stand for time."""

    rows: IntArray
    sites: IntArray
    seeds: IntArray
    values: FloatArray

    def take(self, chosen: np.ndarray) -> Runs:
        return Runs._make(column[chosen] for column in self)

    def repeated(self) -> Runs:
        """Those at settings that have more than one."""
        return self.take(np.bincount(self.sites, minlength=1)[self.sites] > 1)


class Record:
    """The order of telling would not do for time: slow runs come late, and often differ.

    Results that were added or carried over are left out, as their time and seed are unknown.
    """

    def __init__(self, study: Study, answer: Answer) -> None:
        self.study, self.answer, self.goal = study, answer, study.setup.goal
        self.crn, space = study.setup.crn, study.space
        entries = [
            e for e in study.ledger.entries.values() if e.id is not None and e.state != "pending"
        ]
        if space.rules:  # a result can be told of a setting that breaks them
            entries = [
                entry
                for entry in entries
                if study.observations.coordinates(space.encode(entry.coordinates)) is not None
            ]
        self._entries = entries
        site_of: dict[bytes, int] = {}
        sites = (site_of.setdefault(e.coordinates.tobytes(), len(site_of)) for e in entries)
        self.sites = np.fromiter(sites, np.intp)
        self.settings = np.array([np.frombuffer(key) for key in site_of])  # coordinates, by site
        self.seeds = np.fromiter((entry.seed for entry in entries), np.intp)
        self.failed = np.fromiter((entry.state == "failed" for entry in entries), bool)
        self.is_list = not isinstance(space, Cube)
        self.cube = space if isinstance(space, Cube) else space.grid

    def __len__(self) -> int:
        return len(self._entries)

    @cached_property
    def series(self) -> dict[str | None, Runs]:
        """The cost under the name None if the goal is plain, or else each output that it uses."""
        if self.goal.is_plain:
            costs = np.array([self.goal.cost(entry.outcome) for entry in self._entries])
            return {None: self.runs(np.where(self.answer.is_plausible(costs), costs, np.nan))}
        return {name: self.runs(self.output(name)) for name in self.goal.outputs}

    def output(self, name: str) -> FloatArray:
        numbers = [entry.outcome.number(name) for entry in self._entries]
        return np.where(self.failed, np.nan, np.clip(numbers, -LARGEST_COST, LARGEST_COST))

    def runs(self, values: FloatArray) -> Runs:
        """Those with a value."""
        return Runs(np.arange(len(self)), self.sites, self.seeds, values).take(np.isfinite(values))

    def distinct(self, runs: Runs) -> Runs:
        """Less those that repeat both a setting and a seed."""
        return runs.take(np.sort(np.unique(runs.sites * 2**32 + runs.seeds, return_index=True)[1]))

    @cached_property
    def points(self) -> FloatArray:
        """By site, on the cube. A list has them only if it is a grid of variables."""
        return self._on_cube(self.settings)

    @cached_property
    def centre(self) -> FloatArray:
        """The answer, on the cube."""
        return self._on_cube(self.study.coordinates(self.answer.point)[None])[0]

    @cached_property
    def sides(self) -> FloatArray:
        """For each variable: -1 or 1 if the answer is near its lower or upper bound, or else 0."""
        assert self.cube is not None
        sides = np.zeros(self.cube.dimension)
        for i, (axis, unit) in enumerate(zip(self.cube.free_axes, self.centre, strict=True)):
            # One of two levels is always a bound.
            if not axis.categorical and axis.levels not in (1, 2):
                own = self.cube.axes[self.cube.free[i]]  # constraints can narrow `axis`
                upper, lower = axis.to_unit(own.high) - unit, unit - axis.to_unit(own.low)
                sides[i] = (upper <= NEAR) - 1.0 * (lower <= NEAR)
        return sides

    def _on_cube(self, settings: FloatArray) -> FloatArray:
        assert self.cube is not None
        if self.is_list:
            settings = np.array([self.cube.read(self.study.space.render(row)) for row in settings])
        return self.cube.encode(settings)

    def design(self, site: int) -> str:
        space, setting = self.study.space, self.settings[site]
        name = None if isinstance(space, Cube) else design_name(space, int(setting[0]))
        return name or show(space.render(setting))

    def variable(self, axis: int) -> str:
        assert self.cube is not None
        name = self.cube.free_axes[axis].name
        return name if self.cube.named else f"x[{name}]"
