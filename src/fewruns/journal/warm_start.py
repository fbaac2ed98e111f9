"""A warm start as one line of a journal, so that it is there whole or not at all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_number
from fewruns.journal.outcomes import outcome_in, write_outcome
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.study.events import Added, WarmStarted
from fewruns.study.seeds import SEED_LIMIT


def write_warm_start(event: WarmStarted, written: Callable[[FloatArray], Any]) -> dict[str, Any]:
    """A hint is no point of the space, so its `x` is a bare list of numbers."""

    def entries(run: Added, setting: dict[str, Any]) -> dict[str, Any]:
        return {**setting, "seed": run.seed, **write_outcome(run.outcome)}

    return {
        "results": [entries(run, written(run.coordinates)) for run in event.results],
        "hints": [entries(run, {"x": run.coordinates.tolist()}) for run in event.hints],
        "left_out": event.left_out,
    }


def read_warm_start(
    entries: dict[str, Any], read: Callable[[Any], FloatArray], space: Cube | Finite
) -> WarmStarted:
    def numbers(hint: dict[str, Any]) -> FloatArray:
        x = hint["x"]
        fits = isinstance(space, Cube) and isinstance(x, list) and len(x) == len(space.axes)
        if not fits or not all(map(is_number, x)):
            raise ValueError(f"a hint needs a number for each variable, got {brief(x)}")
        return np.array(x, float)

    left_out = entries["left_out"]
    if not isinstance(left_out, dict) or any(type(n) is not int for n in left_out.values()):
        raise ValueError(f'"left_out" must be an object of counts, got {brief(left_out)}')
    return WarmStarted(_runs(entries["results"], read), _runs(entries["hints"], numbers), left_out)


def _runs(listed: Any, read: Callable[[Any], FloatArray]) -> tuple[Added, ...]:
    if not isinstance(listed, list) or not all(isinstance(run, dict) for run in listed):
        raise ValueError(f"a warm start needs lists of results, got {brief(listed)}")
    for seed in (run["seed"] for run in listed):
        if seed is not None and not (type(seed) is int and 0 <= seed < SEED_LIMIT):
            raise ValueError(f"a seed must be from 0 to 2**31 - 1, got {brief(seed)}")
    return tuple(Added(read(run), outcome_in(run), run["seed"]) for run in listed)
