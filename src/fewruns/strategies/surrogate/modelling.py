"""From the runs to a model of the mean cost, and to its lowest point."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import SpaceError
from fewruns.models.gp.fit import CLEAR_EVIDENCE, Data, Process, fit
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.posterior import Posterior
from fewruns.models.protocol import Model
from fewruns.models.tailed import Tailed
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.problem.run import tagged
from fewruns.strategies.base import View
from fewruns.strategies.failures import may_fail
from fewruns.strategies.surrogate.tails import APART, WILD, Split, split
from fewruns.strategies.surrogate.window import window

SEARCH_WINDOW, ANSWER_WINDOW = 300, 1200  # the most runs that a model sees
MOST_CHOICE_VALUES = 2000


class Fitted(NamedTuple):
    """The hyperparameters for the first `told` results, and the best point at that time."""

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


class Belief(NamedTuple):
    """`body` models the `seen` runs, and `model` adds the tails. `tried` has the failures too."""

    body: Posterior
    model: Model
    seen: Table
    tried: Table
    best: FloatArray
    untested: FloatArray | None  # the model's lowest point, if runs there may fail


class Modeller:
    def __init__(self, view: View) -> None:
        self._cube: Cube = view.space
        self._crn, self._observations = view.crn, view.observations
        self._process = Process(_inputs(self._cube))

    def read(self, tag: Any) -> Fitted | None:
        """The fit in a tag, which may come from another version and hold anything."""
        prior = self._process.prior
        vector, anchor = (
            _numbers(tag, "fit", len(prior.means)),
            _numbers(tag, "best", self._cube.dimension),
        )
        if vector is None or anchor is None:
            return None
        vector = np.clip(vector, prior.lowest, prior.highest)
        return Fitted(len(self._observations), vector, anchor, bool(tagged(tag, "tail")))

    def split(self, everything: Table, has_tail: bool) -> Split:
        table = everything.distinct() if self._crn else everything.successes()
        return split(table, APART if has_tail else WILD)

    def fit(self, everything: Table, last: Fitted) -> Fitted:
        """Runs that stand apart are a tail if the marginal likelihood clearly prefers that."""

        def fitted(runs: Split) -> tuple[float, FloatArray]:
            seen = window(runs.body, last.anchor, SEARCH_WINDOW)
            misfit, vector = fit(self._process, self._data(seen), last.vector)
            return misfit * len(runs.body.costs) / len(seen.costs) + runs.misfit, vector

        whole, parted = self.split(everything, False), self.split(everything, True)
        (misfit, vector), has_tail, usual = fitted(whole), False, parted.body.costs
        # Costs that mostly tie have no density to compare.
        if len(usual) < len(whole.body.costs) and len(np.unique(usual)) > len(usual) / 2:
            other_misfit, other = fitted(parted)
            if has_tail := other_misfit + CLEAR_EVIDENCE < misfit:
                vector = other
        prior = self._process.prior
        vector = np.clip(vector.round(4), prior.lowest, prior.highest)  # as its tag will give it
        return Fitted(len(everything.costs), vector, last.anchor, has_tail)

    def believe(
        self, everything: Table, fitted: Fitted, pending: list[FloatArray], final: bool = False
    ) -> Belief:
        assert fitted.vector is not None
        runs = self.split(everything, fitted.has_tail)
        seen = window(runs.body, fitted.anchor, ANSWER_WINDOW if final else SEARCH_WINDOW)
        waiting = np.reshape(pending, (-1, self._cube.dimension))
        body = Posterior(self._process, fitted.vector, self._data(seen), waiting)
        model: Model = Tailed(body, runs.tails, ~self._cube.categorical) if runs.tails else body
        costs = np.where(everything.costs > runs.barred_above, np.nan, everything.costs)
        tried = everything._replace(costs=costs)

        best_run = seen.points[(model.predict(seen.points) if runs.tails else body.fitted).argmin()]
        best = self._cube.snap(model.descend(best_run, steps=200 if final else 8))
        if self._cube.discrete:
            options = np.vstack([best_run, best, self._cube.neighbours(best)])
            best = options[model.predict(options).argmin()]
        if may_fail(best, tried):
            return Belief(body, model, seen, tried, best_run, best)
        return Belief(body, model, seen, tried, best, None)

    def _data(self, table: Table) -> Data:
        return Data(table.points, table.costs, table.seeds if self._crn else None)


def _inputs(cube: Cube) -> Inputs:
    choices = cube.levels * cube.categorical
    if choices.sum() > MOST_CHOICE_VALUES:
        raise SpaceError(
            f"surrogate takes at most {MOST_CHOICE_VALUES:,} Choice values in all, got "
            f"{choices.sum():,}; use one of the methods auto, es, taguchi-eda, partition"
        )
    return Inputs(choices, np.array([axis.ratio_to_warp() for axis in cube.free_axes]))


def _numbers(tag: Any, key: str, count: int) -> FloatArray | None:
    values = tag.get(key) if isinstance(tag, dict) else None
    fits = isinstance(values, list) and len(values) == count and all(map(checks.is_number, values))
    return np.array(values, float) if fits else None
