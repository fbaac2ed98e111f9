"""A study's answer, rebuilt from its stored trials."""

from __future__ import annotations

import math
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.evidence import Evidence, Params
from fewruns_optuna.figures import (
    feasibility_in,
    from_trials,
    noting,
    only_means,
    revised,
    without_claims,
)
from fewruns_optuna.goal import Goal
from fewruns_optuna.ownership import Ownership
from fewruns_optuna.replica import Replica
from fewruns_optuna.space import Point
from fewruns_optuna.stand_ins import StandIns
from fewruns_optuna.stored import Settings, has_result

OVERSHOOT = 0.1  # of the budget: workers that stop a little late do not undo the confirmation
PRUNED = (
    "Trials were pruned, and pruning keeps the lucky runs. The mean may flatter x, so it has no "
    "interval. Run x again without pruning to measure it."
)
UNSTEADY = (
    "The runs behind the mean were given different parameters, because a range changed between "
    "them. The mean has no interval."
)
BROKEN = "Trials of x broke a constraint and gave no value. Its feasibility counts them too."
OTHER_METHOD = "The study ran {}, which takes no constraints, so its trials are judged by {}."


def recommend(study: Study) -> fr.Recommendation:
    """The parameters with the best mean, and how sure that is. `x` is a dict of parameters.

    `study.best_params` are those of the luckiest trial. This needs only the study's storage, so
    it works in another process, and on a study that another sampler ran.

    With constraints, `feasibility` is the chance that their means are all at most 0 at `x`. With
    several directions, `front` holds the settings that no other beats in every mean.

    Args:
        study: An Optuna study with at least one complete trial.

    >>> import optuna
    >>> from fewruns_optuna import Sampler, recommend
    >>> study = optuna.create_study(sampler=Sampler(budget=15, seed=1))
    >>> study.optimize(lambda trial: abs(trial.suggest_int("beds", 1, 3) - 2), n_trials=15)
    >>> recommend(study).x
    {'beds': 2}
    """
    trials = stored.all_trials(study)
    replica, notes = _replica_of(study, trials)
    if replica.optimizer is None:
        raise fr.SpaceError("the study has no complete trial with parameters to recommend")
    evidence = Evidence(replica.space, trials, replica.points)
    stand_ins = StandIns(replica, evidence)

    def reported(found: fr.Recommendation) -> fr.Recommendation:
        at_x = evidence.trials_at(found.x)
        named = _in_params(found, evidence, replica.goal, stand_ins)
        return _uncensored(named, at_x, trials, replica.goal)

    best = reported(replica.optimizer.recommend())
    if best.front is not None:
        best = stand_ins.with_front(best, list(map(reported, best.front)))
    if best.designs is not None:
        pruned = any(trial.state == TrialState.PRUNED for trial in trials)
        best = revised(best, designs=[_row(row, evidence, pruned) for row in best.designs])
    return noting(best, *notes, *_left_out(replica), *replica.goal.notes())


def _replica_of(study: Study, trials: list[FrozenTrial]) -> tuple[Replica, list[str]]:
    """A study opens even if its method refuses its constraints: fewruns 0.1 ignored them."""
    settings = stored.read_settings(study) or Settings("auto", None, 0, {}, {})
    ownership = Ownership(study)
    last_run = _last_run(settings.budget, sum(map(ownership.is_charged, trials)))
    replica = Replica(settings, Goal.of(study, wary=True), ownership, last_run)
    try:
        replica.follow(trials)
    except fr.OptionError:
        if not replica.goal.constraints.names:
            raise
        kept = {n: v for n, v in settings.options.items() if n in ("crn", "confidence")}
        other = settings._replace(method="auto", options=kept)
        replica = Replica(other, Goal.of(study, wary=True), ownership, last_run)
        replica.follow(trials)
        return replica, [OTHER_METHOD.format(settings.method, "auto")]
    return replica, []


def _last_run(budget: int | None, runs: int) -> float:
    if budget is None or runs < budget or runs % budget > OVERSHOOT * budget:
        return math.inf
    return runs - runs % budget


def _left_out(replica: Replica) -> list[str]:
    numbers = [number for number, point in replica.points.items() if point is None]
    early = sum(map(replica.goal.constraints.came_too_early, numbers))
    counts = {
        "lying outside the present ranges or fixed values": len(numbers) - early,
        "coming before a constraint was first set": early,
    }
    return [f"Trials left out for {cause}: {count}." for cause, count in counts.items() if count]


def _in_params(
    best: fr.Recommendation, evidence: Evidence, goal: Goal, stand_ins: StandIns
) -> fr.Recommendation:
    """The recommendation in the objective's terms. Figures stay only if they are about that `x`."""

    def distinct(points: list[Point]) -> list[Params]:
        return list({repr(params): params for params in map(evidence.params, points)}.values())

    point = best.x
    best = revised(
        best,
        x=evidence.params(point),
        subset=best.subset and distinct(best.subset),
        dropped=distinct(best.dropped),
    )
    if results := list(filter(has_result, evidence.trials_at(point))):
        if len({frozenset(map(repr, t.params.items())) for t in results[-best.n :]}) == 1:
            return best
        if not goal.is_bare:
            best = from_trials(best, [t for t in results if t.params == results[-1].params], goal)
        return noting(without_claims(best), UNSTEADY)
    if not goal.constraints.jumps and (vouched := evidence.vouch_for(point)):
        x, exact = vouched
        if exact:
            return revised(best, x=x)
        if goal.is_bare:
            return without_claims(best, x=x, mean=None, n=0)
    return stand_ins.replace(best, point)


def _row(row: dict[str, Any], evidence: Evidence, pruned: bool) -> dict[str, Any]:
    """A design's row in the objective's terms."""
    params = evidence.params(row["x"])
    row = row | {"design": params, "x": params}
    if pruned:
        row |= dict.fromkeys(row.keys() & {"stderr", "interval", "gap_interval"})
        row |= {"outputs": only_means(row["outputs"])} if "outputs" in row else {}
    return row


def _uncensored(
    best: fr.Recommendation, at_x: list[FrozenTrial], trials: list[FrozenTrial], goal: Goal
) -> fr.Recommendation:
    """Less the claims that rest on only those trials that were allowed to finish."""
    if _may_be_pruned(best, at_x, trials):
        best = noting(without_claims(best), PRUNED)
    lost = (stored.read_constraints(trial) or {} for trial in at_x if not has_result(trial))
    names = goal.constraints.names
    if best.feasibility and any(values.get(name, 0) > 0 for values in lost for name in names):
        chance = min(best.feasibility, feasibility_in(at_x, goal))
        best = noting(revised(best, feasibility=chance), BROKEN)
    return best


def _may_be_pruned(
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
