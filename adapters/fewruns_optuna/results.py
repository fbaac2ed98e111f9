"""A study's answer, rebuilt from its stored trials."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from optuna import Study
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.replica import Replica, is_charged
from fewruns_optuna.stored import Settings

OVERSHOOT = 0.1  # of the budget: workers that stop a little late do not undo the confirmation


def recommend(study: Study) -> fr.Recommendation:
    """The parameters with the best mean, and how sure that is. `x` is a dict of parameters.

    `study.best_params` are those of the luckiest trial. This needs only the study's storage, so
    it works in another process, and on a study that another sampler ran.
    """
    direction, trials = stored.direction_of(study), stored.all_trials(study)
    settings = stored.read_settings(study) or Settings("auto", None, 0, {}, {})
    replica = Replica(settings, direction, _last_run(settings.budget, trials))
    replica.follow(trials)
    if replica.optimizer is None:
        raise fr.SpaceError("the study has no complete trial with parameters to recommend")
    best = replica.optimizer.recommend()
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]

    def params(x: dict[str, float]) -> dict[str, Any]:
        return _in_use(replica.space.params(x), complete)

    subset = best.subset and list(map(params, best.subset))
    return replace(best, x=params(best.x), subset=subset, dropped=list(map(params, best.dropped)))


def _last_run(budget: int | None, trials: list[FrozenTrial]) -> float:
    runs = sum(map(is_charged, trials))
    if budget is None or runs < budget or runs % budget > OVERSHOOT * budget:
        return math.inf
    return runs - runs % budget


def _in_use(params: dict[str, Any], trials: list[FrozenTrial]) -> dict[str, Any]:
    """Less the conditional parameters that trials at these values, or choices, never asked for."""

    def agrees(trial: FrozenTrial, choices_only: bool) -> bool:
        return bool(trial.params) and all(
            value == params.get(name)
            for name, value in trial.params.items()
            if not choices_only or isinstance(trial.distributions[name], CategoricalDistribution)
        )

    alike = [t for t in trials if agrees(t, False)] or [t for t in trials if agrees(t, True)]
    used = {name for trial in alike for name in trial.params} or params.keys()
    return {name: value for name, value in params.items() if name in used}
