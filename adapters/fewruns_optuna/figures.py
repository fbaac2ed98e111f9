"""A recommendation with other figures, for when the optimizer's do not hold for its parameters."""

from __future__ import annotations

import copy
import math
from statistics import fmean, stdev
from typing import Any

from optuna.trial import FrozenTrial

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.goal import Goal


def revised(best: fr.Recommendation, **changes: Any) -> fr.Recommendation:
    """`dataclasses.replace` would forget the limits, which the printed form shows."""
    other = copy.copy(best)
    vars(other).update(changes)
    return other


def noting(best: fr.Recommendation, *notes: str) -> fr.Recommendation:
    return revised(best, notes=[*best.notes, *notes])


def only_means(outputs: dict[str, fr.Estimate]) -> dict[str, fr.Estimate]:
    return {name: fr.Estimate(each.mean, None, None, each.n) for name, each in outputs.items()}


def without_claims(best: fr.Recommendation, **changes: Any) -> fr.Recommendation:
    unsure: dict[str, Any] = dict.fromkeys(("stderr", "interval", "pcs"))
    unsure["guaranteed"] = None if best.guaranteed is None else False
    unsure["outputs"] = only_means(best.outputs)
    return revised(best, confirmed=False, **unsure | changes)


def from_trials(
    best: fr.Recommendation, trials: list[FrozenTrial], goal: Goal
) -> fr.Recommendation:
    """The plain means of the trials of one setting."""
    runs = [goal.outputs(trial) for trial in trials]
    means = {
        name: fr.Estimate(fmean(values), None, None, len(values))
        for name in runs[0]
        if (values := [run[name] for run in runs if math.isfinite(run[name])])
    }
    return without_claims(
        best,
        mean=fmean(trial.values[0] for trial in trials),
        n=len(trials),
        outputs={} if goal.is_bare else means,
        feasibility=None if best.feasibility is None else feasibility_in(trials, goal),
    )


def feasibility_in(trials: list[FrozenTrial], goal: Goal) -> float:
    """The chance that the constraints hold at one setting, judged by its own trials alone."""
    runs = [goal.constraints.complete(stored.read_constraints(trial) or {}) for trial in trials]
    return math.prod(
        _chance_of_at_most_zero([run[name] for run in runs if not math.isnan(run[name])])
        for name in goal.constraints.names
    )


def _chance_of_at_most_zero(values: list[float]) -> float:
    """Of their mean, by Student's t. One value cannot show its noise, so it is an even chance."""
    from scipy.special import stdtr

    if not values or math.inf in values:
        return 0.0
    if len(set(values)) == 1:
        return float(values[0] <= 0) * (1 if len(values) > 1 else 0.5)
    return float(stdtr(len(values) - 1, -fmean(values) * math.sqrt(len(values)) / stdev(values)))
