"""The runs that a picture draws."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.api.optimizer import Optimizer
from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.base.errors import OptionError
from fewruns.problem.goal import LARGEST_COST
from fewruns.report.plots.drawing import short
from fewruns.report.record import Record
from fewruns.study.printing import show
from fewruns.study.recommendation import Recommendation


class Results(NamedTuple):
    """Each finished run's setting and value, which is NaN if it failed.

    A recommendation that has kept its history but not its search has no `record`.
    """

    best: Recommendation
    settings: list[Any]
    values: FloatArray
    broke: BoolArray | None = None
    record: Record | None = None

    @classmethod
    def of(cls, record: Record) -> Results:
        return cls(record.best, record.settings(), record.values(), record.broke_a_limit(), record)

    @property
    def name(self) -> str:
        """Of the values, for an axis."""
        objectives = self.record.goal.objectives if self.record else ()
        return short(objectives[0].formula.text, 36) if objectives else "value"

    def labels(self, settings: list[Any]) -> list[str]:
        if self.record is not None:
            return list(map(self.record.label, settings))
        return [x if type(x) is str else show(x) for x in settings]


def results_of(search: Any) -> Results:
    if not isinstance(search, Optimizer | Recommendation) or search.history is None:
        raise OptionError(
            "a plot needs the runs: pass the optimizer, or the result of minimize or maximize"
        )
    try:
        results = Results.of(Record(search))
    except OptionError:
        if isinstance(search, Optimizer):
            raise
        runs = [run for run in search.history if run["state"] != "pending"]
        values = np.array([run["value"] for run in runs], float).clip(-LARGEST_COST, LARGEST_COST)
        results = Results(search, [run["x"] for run in runs], values)
    if np.isnan(results.values).all():
        raise OptionError("there is nothing to plot until a run has a result")
    return results
