"""Whether an event from a user or a journal can happen to a study now."""

from __future__ import annotations

from functools import partial

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import BudgetError, TrialError
from fewruns.problem.outcome import Outcome
from fewruns.study.events import (
    Added,
    Asked,
    Cancelled,
    Concluded,
    Corrected,
    Event,
    Extended,
    Refunded,
    SeedsLimited,
    Told,
    WarmStarted,
)
from fewruns.study.seeds import SEED_LIMIT, read_max_seed
from fewruns.study.study import Study


def checked(study: Study, event: Event) -> Event:
    """An event from outside, ready to apply. An error says why it cannot happen now."""
    match event:
        case Asked(trial_id, _, seed):
            trial_id = study.ledger.unused_id(trial_id)
            if not checks.is_whole(seed) or not 0 <= seed < SEED_LIMIT:
                raise TrialError(f"a trial's seed must be from 0 to 2**31 - 1, got {seed!r}")
            if study.budget.remaining == 0:
                raise study.exhausted()
            return event._replace(id=trial_id, seed=int(seed))
        case Told(trial_id, outcome, moved):
            trial_id = study.ledger.pending_id(trial_id)
            asked = study.ledger.entries[trial_id].coordinates
            moved = None if moved is None or (moved == asked).all() else moved
            outcome = _settled(study, outcome, asked if moved is None else moved)
            return Told(trial_id, outcome, moved)
        case Added():
            return _checked_result(study, event)
        case WarmStarted(results, hints, left_out):
            results, hints = (
                tuple(map(partial(_checked_result, study), each)) for each in (results, hints)
            )
            return WarmStarted(results, hints, left_out)
        case Concluded(confirm):
            return Concluded(checks.whole("confirm", confirm, 0))
        case Corrected(trial_id, outcome):
            entry = study.ledger.entries[trial_id := study.ledger.told_id(trial_id)]
            return Corrected(trial_id, _settled(study, outcome, entry.coordinates, strict=True))
        case Cancelled(trial_id):
            return Cancelled(study.ledger.pending_id(trial_id))
        case Extended(budget):
            if study.budget.total is None:
                raise BudgetError("an open-ended search (budget=None) has no budget to extend")
            budget = checks.whole("the budget", budget, study.budget.total + 1)
            read_max_seed(study.seeds.max_seed, budget)
            return Extended(budget)
        case SeedsLimited(max_seed):
            read_max_seed(checks.whole("max_seed", max_seed, 1), study.budget.total)
            return SeedsLimited(int(max_seed))
        case Refunded(ids):
            return Refunded(tuple(map(study.ledger.told_id, ids)))
    return event


def _checked_result(study: Study, added: Added) -> Added:
    coordinates, outcome, seed = added
    return Added(coordinates, _settled(study, outcome, coordinates), seed)


def _settled(
    study: Study, outcome: Outcome, coordinates: FloatArray, strict: bool = False
) -> Outcome:
    """A name that is missing is an error in the first result, and if `strict` in any."""
    goal = study.setup.goal
    if outcome.outputs is None and not goal.objectives:
        return outcome
    return goal.settled(
        outcome, study.space.encode(coordinates), strict or not study.ledger.complete
    )
