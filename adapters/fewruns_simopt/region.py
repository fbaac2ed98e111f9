"""A problem's deterministic constraints, as fewruns' constraints on variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from _fewruns_box.box import Box, Entries, Vector
from _fewruns_box.search import FIRST_REACH, as_vector
from simopt.base import Problem

from fewruns_simopt.faces import Face, linear_faces
from fewruns_simopt.variables import as_solution

PROBES = 300
PROBE_REACH = 3 * FIRST_REACH  # since the box may grow
NUDGE = 1e-9  # of the way to the middle of the allowed points
INTEGER_SLACK = 1e-6  # so that rounding never rules out the integers on a border


class Region:
    """What `check_deterministic_constraints` allows. Asking it costs no replication."""

    def __init__(
        self, problem: Problem, entries: Entries, samples: Vector, rng: np.random.Generator
    ) -> None:
        self._problem, self._whole = problem, entries.whole
        points = np.vstack([entries.start, samples])
        points = points[((entries.lower <= points) & (points <= entries.upper)).all(axis=1)]
        allowed = points[[self._allows(point) for point in points]]
        self._middle = allowed.mean(axis=0) if len(allowed) else entries.start

        box = Box(entries, PROBE_REACH)
        lower = np.vstack([box.lower, allowed]).min(axis=0)
        upper = np.vstack([box.upper, allowed]).max(axis=0)
        probes = rng.uniform(lower, upper, (PROBES, len(lower)))
        faces = linear_faces(self._allows, allowed, probes, lower, upper)
        self.constraints: list[str | Callable[[Any], bool]] = [*map(self._formula, faces)]
        # The faces may not be all that there is, near the allowed points or far from them.
        nearer = self._middle + rng.random((PROBES, 1)) * (probes - self._middle)
        trials = self._rounded(np.vstack([probes, nearer]))
        for face in faces:
            trials = trials[face.holds(trials)]
        if any(self.solution(trial) is None for trial in trials):
            self.constraints.append(self._is_allowed)

        starts = (x for x in self._rounded(points) if self.solution(x) is not None)
        self.start = next(starts, entries.start)

    def solution(self, vector: Vector) -> tuple[float, ...] | None:
        """The point as SimOpt takes it, or None if it is refused.

        A point on a strict border, such as that of `x > 0`, is moved inside by a hair.
        """
        nudged = np.where(self._whole, vector, vector + NUDGE * (self._middle - vector))
        return next(
            (as_solution(x, self._whole) for x in (vector, nudged) if self._allows(x)), None
        )

    def _is_allowed(self, x: Any) -> bool:
        return self.solution(as_vector(x)) is not None

    def _allows(self, vector: Vector) -> bool:
        x = as_solution(vector, self._whole)
        try:
            return bool(self._problem.check_deterministic_constraints(x))
        except (TypeError, IndexError):
            if (self._rounded(vector) == vector).all():
                raise
            return False  # it was not written for points between the integers

    def _rounded(self, points: Vector) -> Vector:
        return np.where(self._whole, np.rint(points), points)

    def _formula(self, face: Face) -> str:
        used = np.flatnonzero(face.normal)
        left = " + ".join(f"{face.normal[i].item()!r} * x[{i}]" for i in used)
        if face.is_equality:
            return f"{left} == {float(face.bound)!r}"
        return f"{left} <= {float(face.bound + INTEGER_SLACK * self._whole[used].all())!r}"
