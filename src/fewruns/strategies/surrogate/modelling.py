"""From the runs to a model of the mean cost, and to its lowest point."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import CLEAR_EVIDENCE, Data, fit
from fewruns.models.gp.posterior import Posterior
from fewruns.models.protocol import Model
from fewruns.models.tailed import Tailed
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Table
from fewruns.strategies.base import View
from fewruns.strategies.failures import may_fail
from fewruns.strategies.sliding import slide
from fewruns.strategies.surrogate.fitted import Fitted, as_tagged, data_of, process_of, read_fit
from fewruns.strategies.surrogate.tails import APART, WILD, Split, split
from fewruns.strategies.surrogate.window import window, with_hints

SEARCH_WINDOW, ANSWER_WINDOW = 300, 1200  # the most runs that a model sees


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
        self._process = process_of(self._cube)

    def read(self, tag: Any) -> Fitted | None:
        return read_fit(tag, len(self._observations), self._process)

    def split(self, everything: Table, has_tail: bool) -> Split:
        table = everything.distinct() if self._crn else everything.successes()
        return split(table, APART if has_tail else WILD)

    def fit(self, everything: Table, last: Fitted, final: bool = False) -> Fitted:
        """Runs that stand apart are a tail if the marginal likelihood clearly prefers that.

        A `final` fit sees the runs that the answer will. A noise level that suits a part of them
        can make the model swing wildly between the rest.
        """

        def fitted(runs: Split) -> tuple[float, FloatArray]:
            seen = window(runs.body, last.anchor, ANSWER_WINDOW if final else SEARCH_WINDOW)
            misfit, vector = fit(self._process, data := self._data(runs, seen, last), last.vector)
            return misfit * len(runs.body.costs) / len(data.costs) + runs.misfit, vector

        whole, parted = self.split(everything, False), self.split(everything, True)
        (misfit, vector), has_tail, usual = fitted(whole), False, parted.body.costs
        # Costs that mostly tie have no density to compare.
        if len(usual) < len(whole.body.costs) and len(np.unique(usual)) > len(usual) / 2:
            other_misfit, other = fitted(parted)
            if has_tail := other_misfit + CLEAR_EVIDENCE < misfit:
                vector = other
        return Fitted(
            len(everything.costs), as_tagged(vector, self._process), last.anchor, has_tail
        )

    def believe(
        self, everything: Table, fitted: Fitted, pending: list[FloatArray], final: bool = False
    ) -> Belief:
        assert fitted.vector is not None
        runs = self.split(everything, fitted.has_tail)
        seen = window(runs.body, fitted.anchor, ANSWER_WINDOW if final else SEARCH_WINDOW)
        waiting = np.reshape(pending, (-1, self._cube.dimension))
        body = Posterior(self._process, fitted.vector, self._data(runs, seen, fitted), waiting)
        model: Model = Tailed(body, runs.tails, ~self._cube.categorical) if runs.tails else body
        costs = np.where(everything.costs > runs.barred_above, np.nan, everything.costs)
        tried = everything._replace(costs=costs)

        means = model.predict(seen.points) if runs.tails else body.fitted[-len(seen.costs) :]
        best_run = seen.points[means.argmin()]
        if self._cube.region is None:
            best = self._cube.snap(model.descend(best_run, steps=200 if final else 8))
        else:
            best = slide(self._cube, model.predict, best_run, steps=60 if final else 4)
        if self._cube.discrete:
            options = np.vstack([best_run, best, self._cube.neighbours(best)])
            best = options[model.predict(options).argmin()]
        if may_fail(best, tried):
            return Belief(body, model, seen, tried, best_run, best)
        return Belief(body, model, seen, tried, best, None)

    def _data(self, runs: Split, seen: Table, fitted: Fitted) -> Data:
        if len((hints := self._observations.hints()).costs):
            hints = split(hints.joined(runs.body), WILD).body
            hints = hints.take(hints.sites < 0)
        return data_of(with_hints(seen, hints, fitted.anchor), self._crn)
