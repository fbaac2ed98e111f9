"""From the runs to a model of each output's mean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, fit
from fewruns.models.gp.likelihoods import is_binary
from fewruns.problem.cube import Cube
from fewruns.problem.goal import Goal
from fewruns.problem.observations import Observations, Table
from fewruns.stats.exactness import repeats
from fewruns.strategies.surrogate.fitted import Fitted, as_tagged, data_of, process_of, read_fit
from fewruns.strategies.surrogate.modelling import ANSWER_WINDOW, SEARCH_WINDOW
from fewruns.strategies.surrogate.outputs.beliefs import Beliefs
from fewruns.strategies.surrogate.outputs.means import Constant, Flag, MeanModel, Plane, Smooth
from fewruns.strategies.surrogate.tails import WILD, split
from fewruns.strategies.surrogate.window import window, with_hints

ROUNDS_FROM_THE_PRIOR = 3  # one descent is cut short, since a search has many
ROUGH_DRAWS, FINE_DRAWS = 64, 512


class OutputModeller:
    def __init__(self, cube: Cube, goal: Goal, crn: bool, told: Observations | None = None) -> None:
        self._cube, self._goal, self._crn, self._told = cube, goal, crn, told
        self._process = process_of(cube)
        self._bad_sides = _bad_sides(goal, cube.start())
        self._limited = [name in goal.limited for name in goal.outputs]

    def read(self, tag: Any, told: int) -> Fitted | None:
        return read_fit(tag, told, self._process, len(self._goal.outputs))

    def usable(self, everything: Table) -> Table:
        return everything.distinct() if self._crn else everything.successes()

    def fit(self, everything: Table, last: Fitted, final: bool = False) -> Fitted:
        runs, vectors = window(self.usable(everything), last.anchor, SEARCH_WINDOW), []
        for column, vector in enumerate(self._vectors(last)):
            own = self._output(self._hinted(runs, last), column)[0]
            if self._simple_model(own, column, runs) is None:
                data = self._data(own, self._sign(everything, column))
                for _ in range(ROUNDS_FROM_THE_PRIOR if final and last.vector is None else 1):
                    vector = fit(self._process, data, vector).vector
            vectors.append(vector)
        vector = as_tagged(np.ravel(vectors), self._process)
        return Fitted(len(everything.costs), vector, last.anchor)

    def believe(
        self,
        everything: Table,
        fitted: Fitted,
        pending: Sequence[FloatArray] = (),
        final: bool = False,
    ) -> Beliefs:
        # Many outputs share the room that one would have.
        room = max(SEARCH_WINDOW, int(ANSWER_WINDOW / max(len(self._limited), 1) ** (1 / 3)))
        runs = window(self.usable(everything), fitted.anchor, room if final else SEARCH_WINDOW)
        waiting, known = np.reshape(pending, (-1, self._cube.dimension)), np.arange(fitted.told)
        models: list[MeanModel] = []
        telling = [runs.points[:0]]
        all_agreed = self._told is not None and self._told.noise_free
        notes: list[str] = []
        for column, vector in enumerate(self._vectors(fitted)):
            own, remarks = self._output(self._hinted(runs, fitted), column)
            sign = self._sign(everything.take(known), column)
            notes += remarks
            seen = repeats(own.sites, sign * own.costs, high_is_rare=True)
            # A plan takes an output to have no noise until two runs of a point differ. An answer
            # does not if its values mostly tie, since a few repeats then agree by chance.
            hopeful = not final or (all_agreed and not _mostly_ties(own))
            exact = seen.exact or (hopeful and not seen.differ)
            model = self._simple_model(own, column, runs)
            if model is None:
                telling.append(own.points[seen.telling])
                if exact and is_binary(own.costs):
                    model = Flag(self._cube, own)
            models.append(
                model
                or Smooth(self._process, vector, own, self._data(own, sign), sign, waiting, exact)
            )
        draws = FINE_DRAWS if final else ROUGH_DRAWS
        return Beliefs(
            self._cube,
            self._goal,
            models,
            runs,
            everything,
            draws,
            tuple(notes),
            np.vstack(telling),
        )

    def _hinted(self, runs: Table, fitted: Fitted) -> Table:
        return runs if self._told is None else with_hints(runs, self._told.hints(), fitted.anchor)

    def _vectors(self, fitted: Fitted) -> FloatArray:
        means, count = self._process.prior.means, len(self._goal.outputs)
        vector = np.tile(means, count) if fitted.vector is None else fitted.vector
        return vector.reshape(count, len(means))

    def _output(self, runs: Table, column: int) -> tuple[Table, tuple[str, ...]]:
        """The runs with one output for their cost, less its glitches, and a note on those.

        A limited output keeps its wild values: if they are real, they are what breaks the limit.
        """
        assert runs.outputs is not None and runs.output_errors is not None
        errors = runs.output_errors[:, column]
        own = Table(*runs[:3], runs.outputs[:, column], errors if (errors > 0).any() else None)
        if self._limited[column]:
            return own, ()
        parted = split(own, WILD)
        low, high = parted.plausible
        return own.take((own.costs >= low) & (own.costs <= high)), parted.notes()

    def _sign(self, runs: Table, column: int) -> float:
        """The side that the log scale shortens: the bad one, or else that of the longer tail."""
        if self._bad_sides[column]:
            return float(self._bad_sides[column])
        values = runs.successes().results()[:, column]
        return -1.0 if len(values) and values.mean() < np.median(values) else 1.0

    def _data(self, own: Table, sign: float) -> Data:
        return data_of(own._replace(costs=sign * own.costs), self._crn)

    def _simple_model(self, own: Table, column: int, runs: Table) -> MeanModel | None:
        if np.ptp(own.costs):
            plane = Plane.through(self._cube, own) if own.errors is None else None
            if plane is not None and not self._limited[column]:
                plane.margin = 0.0
            return plane
        # A limit such as `violation <= 0` says that the output can be exactly 0.
        name, excesses = (
            self._goal.outputs[column],
            self._goal.excesses(runs.points, runs.results()),
        )
        on_it = (
            limit for limit, gap in zip(self._goal.limits, excesses[0], strict=True) if not gap
        )
        return Constant(own, certain=any(name in limit.names for limit in on_it))


def _mostly_ties(runs: Table) -> bool:
    return len(np.unique(runs.costs)) < len(np.unique(runs.sites)) / 2


def _bad_sides(goal: Goal, point: FloatArray) -> FloatArray:
    """For each output: 1 if more is always worse, -1 if less is, and 0 if the goal does not say."""
    count = len(goal.outputs)
    means = np.vstack([np.ones(count), 1 + np.eye(count)])[:, None]
    figures = np.dstack([goal.costs(point[None], means), goal.excesses(point[None], means)])[:, 0]
    linear = figures[:, [each.degree(goal.outputs) < 2 for each in goal.formulas]]
    with np.errstate(invalid="ignore"):
        rises = linear[1:] - linear[0]
    return (rises > 0).any(axis=1) * 1.0 - (rises < 0).any(axis=1)
