"""The Gaussian process of a space, and its fits as a trial's tag carries them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import SpaceError
from fewruns.models.gp.fit import Data, Process
from fewruns.models.gp.inputs import Inputs
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.problem.run import tagged

MOST_CHOICE_VALUES = 2000


class Fitted(NamedTuple):
    """The hyperparameters for the first `told` results, and the best point at that time.

    With a model for each output, `vector` holds theirs one after the other.
    """

    told: int
    vector: FloatArray | None
    anchor: FloatArray
    has_tail: bool = False

    def tag(self) -> dict[str, Any]:
        """A trial carries each new fit, so that no replay and no other worker has to redo it."""
        assert self.vector is not None
        return {
            "fit": self.vector.tolist(),
            "best": self.anchor.round(6).tolist(),
            "tail": int(self.has_tail),
        }


def read_fit(tag: Any, told: int, process: Process, models: int = 1) -> Fitted | None:
    """The fit in a tag, which may come from another version and hold anything."""
    vector = _numbers(tag, "fit", models * len(process.prior.means))
    anchor = _numbers(tag, "best", process.inputs.dimension)
    if vector is None or anchor is None:
        return None
    return Fitted(told, as_tagged(vector, process), anchor, bool(tagged(tag, "tail")))


def as_tagged(vector: FloatArray, process: Process) -> FloatArray:
    """Rounded and within bounds, so that a fit is the same before and after its tag."""
    prior = process.prior
    rows = vector.round(4).reshape(-1, len(prior.means))
    return np.clip(rows, prior.lowest, prior.highest).ravel()


def process_of(cube: Cube) -> Process:
    choices = cube.levels * cube.categorical
    if choices.sum() > MOST_CHOICE_VALUES:
        raise SpaceError(
            f"surrogate takes at most {MOST_CHOICE_VALUES:,} Choice values in all, got "
            f"{choices.sum():,}; use one of the methods auto, es, taguchi-eda, partition"
        )
    return Process(Inputs(choices, np.array([axis.ratio_to_warp() for axis in cube.free_axes])))


def data_of(table: Table, crn: bool) -> Data:
    return Data(table.points, table.costs, table.seeds if crn else None, table.errors)


def _numbers(tag: Any, key: str, count: int) -> FloatArray | None:
    values = tag.get(key) if isinstance(tag, dict) else None
    fits = isinstance(values, list) and len(values) == count and all(map(checks.is_number, values))
    return np.array(values, float) if fits else None
