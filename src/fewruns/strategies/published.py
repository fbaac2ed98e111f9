"""What the defaults of `es`, `partition` and `taguchi-eda` do around their published searches.

They pick a scale for the variables, and spend no run on a point whose result is known.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.finite import combinations
from fewruns.problem.run import Run
from fewruns.strategies.base import Proposal, View
from fewruns.strategies.limits.search import CostSearch
from fewruns.strategies.scale import ScaleProbe, WarpedCube, can_warp

FEWEST_RUNS_TO_PROBE = 40
REDRAWS = 3
REACHES = np.geomspace(1, 1000, 200)[:, None]  # in steps, or thousandths of a continuous range


class PublishedSearch(CostSearch):
    """A subclass searches on `_space`, which may be warped. Runs lie on the plain `_cube`."""

    def __init__(self, view: View, options: Any) -> None:
        super().__init__(view, options)
        self._space = WarpedCube(self._cube, 0.0)
        self._probe: ScaleProbe | None = None
        self._told_beside_probe = 0
        self._told_sites: set[int] = set()
        self._warm_points: set[bytes] = set()
        self._combinations = combinations(self._cube)

    def _start_search(self, may_warp: bool = True) -> None:
        """The last step of a subclass's `__init__`."""
        runs = self._planned_runs()
        if may_warp and not self._paper and runs >= FEWEST_RUNS_TO_PROBE and can_warp(self._cube):
            self._probe = ScaleProbe(self._cube, runs)
        self._begin()

    @abstractmethod
    def _begin(self) -> None:
        """Set up the search on `_space`. This happens again if the probe changes the scale."""

    @abstractmethod
    def _repeat(self, rng: np.random.Generator) -> Proposal | None:
        """A known point of `_cube` that is due to be run, if there is one."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator) -> Proposal:
        """A new point on `_space`."""

    @abstractmethod
    def _asked(self, run: Run) -> None: ...

    @abstractmethod
    def _told(self, run: Run) -> None: ...

    @property
    def _noise_free(self) -> bool:
        return not self._paper and self._observations.noise_free

    def propose(self, rng: np.random.Generator) -> Proposal:
        noise_free = self._noise_free
        if self._probe and (probe := self._probe.next_run()):
            point, scale, replication = probe
            return Proposal(point, {"scale": scale}, (-1, replication))
        if not noise_free and (repeat := self._repeat(rng)):
            return repeat
        for _ in range(REDRAWS):
            point, tag, stream = self._draw(rng)
            point = self._space.unwarp(point)
            if not self._is_known(point, noise_free):
                return Proposal(point, tag, stream)
        return Proposal(self._untried_near(point, rng) if noise_free else point, tag, stream)

    def _is_known(self, point: FloatArray, noise_free: bool) -> bool:
        """A warm start that was made with the same seed holds the very points drawn here."""
        if noise_free:
            return self._observations.coordinates(self._cube.snap(point)) is not None
        return bool(self._warm_points) and self._cube.snap(point).tobytes() in self._warm_points

    def _untried_near(self, point: FloatArray, rng: np.random.Generator) -> FloatArray:
        spread = np.minimum(REACHES * np.maximum(self._cube.steps(point) / 2, 1e-3), 1)
        low, high = np.maximum(point - spread, 0), np.minimum(point + spread, 1)
        candidates = self._cube.snap(rng.uniform(low, high))
        return next((c for c in candidates if self._observations.coordinates(c) is None), point)

    def asked(self, run: Run) -> None:
        if not (self._probe and self._probe.asked(run)):
            self._asked(run)

    def observe(self, run: Run) -> None:
        if self._combinations:
            self._told_sites.add(run.site)
        if run.id is None and not self._paper:
            self._warm_points.add(run.point.tobytes())
        probe = self._probe
        if probe and probe.told(run):
            self._adopt_warp(probe.verdict())
            return
        self._told(run)
        self._told_beside_probe += 1
        if probe and self._told_beside_probe >= probe.size:  # its results may never come
            self._adopt_warp(probe.best_so_far())

    def _adopt_warp(self, warp: float | None) -> None:
        if warp is not None:
            self._probe = None
        if warp:
            self._space = WarpedCube(self._cube, warp)
            self._start = self._space.unwarp(self._space.start())
            self._begin()

    def reason_to_stop(self) -> str | None:
        all_known = 0 < self._combinations <= len(self._told_sites)
        return "no noise" if all_known and self._noise_free else None
