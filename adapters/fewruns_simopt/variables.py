"""A problem's variables: their bounds, which of them are integers, and where to look first."""

from __future__ import annotations

from typing import Any

import numpy as np
from _fewruns_box.box import Entries, Vector
from _fewruns_box.search import FIRST_REACH
from mrg32k3a.mrg32k3a import MRG32k3a
from numpy.typing import NDArray
from simopt.base import Problem, VariableType

SAMPLES = 200
MARGIN = 1.25  # times the samples' median distance. A small box can grow, but none shrinks.


def random_solutions(problem: Problem, rng: MRG32k3a) -> Vector:
    """A row for each of the problem's own random solutions. They cost no replication."""
    try:
        drawn = [problem.get_random_solution(rng) for _ in range(SAMPLES + 2 * problem.dim)]
    except NotImplementedError:
        drawn = []
    return np.array([x for x in drawn if x is not None], float).reshape(-1, problem.dim)


def entries_of(problem: Problem, samples: Vector) -> Entries:
    whole = _integers(problem, samples)
    lower, upper = np.array(problem.lower_bounds, float), np.array(problem.upper_bounds, float)
    lower, upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)
    start = np.array(problem.factors["initial_solution"], float)
    start = np.clip(np.where(whole, np.rint(start), start), lower, upper)
    reach = np.maximum(np.abs(start), 1)
    if len(samples):
        spread = MARGIN * np.median(np.abs(samples - start), axis=0)
        reach = np.where(spread > 0, spread, reach)
    sigma = np.maximum(reach / FIRST_REACH, whole)
    return Entries(lower, upper, start, sigma, whole, unordered=np.zeros_like(whole))


def as_solution(vector: Vector, whole: NDArray[np.bool_]) -> tuple[float, ...]:
    """Models count and index with their integers, so those must be of type `int`."""
    pairs = zip(vector.tolist(), whole, strict=True)
    return tuple(int(x) if is_whole and x.is_integer() else x for x, is_whole in pairs)


def _integers(problem: Problem, samples: Vector) -> NDArray[np.bool_]:
    """A mixed problem does not say which are which, but its samples or its model's factors do."""
    if problem.variable_type != VariableType.MIXED:
        return np.full(problem.dim, problem.variable_type == VariableType.DISCRETE)
    sampled = (samples == np.rint(samples)).all(axis=0) & (len(samples) > 0)
    return sampled | [_sets_an_integer(problem, index) for index in range(problem.dim)]


def _sets_an_integer(problem: Problem, index: int) -> bool:
    x: list[Any] = list(problem.factors["initial_solution"])
    before = problem.vector_to_factor_dict(tuple(x))
    x[index] += 1
    after, declared = problem.vector_to_factor_dict(tuple(x)), problem.model.specifications
    changed = (name for name in after if not np.array_equal(before[name], after[name]))
    return any(declared.get(name, {}).get("datatype") is int for name in changed)
