"""A study's answer, rebuilt from its stored trials."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from statistics import fmean
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.evidence import Evidence, Params, has_result
from fewruns_optuna.ownership import Ownership
from fewruns_optuna.replica import Replica
from fewruns_optuna.space import Point
from fewruns_optuna.stored import Settings

OVERSHOOT = 0.1  # of the budget: workers that stop a little late do not undo the confirmation
IGNORED_CONSTRAINTS = (
    "fewruns ignores the constraints set on this study's trials, so its recommendation may break "
    "them. Add a penalty to the value, or return NaN where a constraint is broken."
)
PRUNED = (
    "Trials were pruned, and pruning keeps the lucky runs. The mean may flatter x, so it has no "
    "interval. Run x again without pruning to measure it."
)
UNSTEADY = (
    "The runs behind the mean were given different parameters, because a range changed between "
    "them. The mean has no interval."
)


def recommend(study: Study) -> fr.Recommendation:
    """The parameters with the best mean, and how sure that is. `x` is a dict of parameters.

    `study.best_params` are those of the luckiest trial. This needs only the study's storage, so
    it works in another process, and on a study that another sampler ran.
    """
    direction, trials = stored.direction_of(study), stored.all_trials(study)
    settings = stored.read_settings(study) or Settings("auto", None, 0, {}, {})
    ownership = Ownership(study)
    last_run = _last_run(settings.budget, sum(map(ownership.is_charged, trials)))
    replica = Replica(settings, direction, ownership, last_run)
    replica.follow(trials)
    if replica.optimizer is None:
        raise fr.SpaceError("the study has no complete trial with parameters to recommend")
    best = replica.optimizer.recommend()
    evidence = Evidence(replica.space, trials, replica.points)
    at_x = evidence.trials_at(best.x)

    best = _in_params(best, evidence, sign=1 if direction == "minimize" else -1)
    if _may_be_censored(best, at_x, trials):
        best = _noting(_without_claims(best), PRUNED)
    if left_out := sum(point is None for point in replica.points.values()):
        best = _noting(
            best,
            f"Trials left out for lying outside the present ranges or fixed values: {left_out}.",
        )
    if any(map(stored.has_constraints, trials)):
        warnings.warn(IGNORED_CONSTRAINTS, stacklevel=2)
        best = _noting(best, IGNORED_CONSTRAINTS)
    return best


def _last_run(budget: int | None, runs: int) -> float:
    if budget is None or runs < budget or runs % budget > OVERSHOOT * budget:
        return math.inf
    return runs - runs % budget


def _in_params(best: fr.Recommendation, evidence: Evidence, sign: float) -> fr.Recommendation:
    """The recommendation in the objective's terms. Figures stay only if they are about that `x`."""

    def distinct(points: list[Point]) -> list[Params]:
        return list({repr(params): params for params in map(evidence.params, points)}.values())

    point = best.x
    best = replace(
        best,
        x=evidence.params(point),
        subset=best.subset and distinct(best.subset),
        dropped=distinct(best.dropped),
    )
    if results := list(filter(has_result, evidence.trials_at(point))):
        steady = len({frozenset(map(repr, t.params.items())) for t in results[-best.n :]}) == 1
        return best if steady else _noting(_without_claims(best), UNSTEADY)
    if vouched := evidence.vouch_for(point):
        x, exact = vouched
        return replace(best, x=x) if exact else _without_claims(best, x=x, mean=None, n=0)
    x, values = evidence.best_near(point, sign)
    return _without_claims(best, x=x, mean=fmean(values), n=len(values))


def _may_be_censored(
    best: fr.Recommendation, at_x: list[FrozenTrial], trials: list[FrozenTrial]
) -> bool:
    """Whether pruning may have picked the runs behind the figures.

    It is not enough that none of them was pruned, since they were lucky not to be. They are safe
    if they are a confirmation that reported nothing to the pruner.
    """
    pruned = [trial for trial in trials if trial.state == TrialState.PRUNED]
    if not pruned or not best.confirmed:
        return bool(pruned)
    first = list(filter(has_result, at_x))[-best.n :][0].number
    exposed = any(trial.intermediate_values for trial in at_x if trial.number >= first)
    return exposed or not all(trial.intermediate_values for trial in pruned)


def _without_claims(best: fr.Recommendation, **changes: Any) -> fr.Recommendation:
    guaranteed = None if best.guaranteed is None else False
    unsure: dict[str, Any] = dict.fromkeys(("stderr", "interval", "pcs"))
    return replace(best, confirmed=False, guaranteed=guaranteed, **unsure, **changes)


def _noting(best: fr.Recommendation, note: str) -> fr.Recommendation:
    return replace(best, notes=[*best.notes, note])
