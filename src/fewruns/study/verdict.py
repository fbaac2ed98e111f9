"""From the strategy's answer and its confirmation to the recommendation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.search import Search
from fewruns.study.accuracy import Accuracy
from fewruns.study.confirmation import with_choice
from fewruns.study.recommendation import Recommendation, with_digits
from fewruns.study.study import Study

OVERTURNED = (
    "The confirming runs showed the search's first choice to be clearly worse than this point, "
    "which it had run before."
)


def verdict(study: Study) -> tuple[Answer, bool]:
    """The answer to report, and whether it is confirmed."""
    answer, confirmation = study.answer(), study.confirmation
    if confirmation is None or not len(confirmation.costs()):
        return answer, False
    answer = _with_glitches_noted(answer, confirmation.costs(), study)
    fresh = confirmation.estimate(answer)
    late = _plausible(study.observations.table(since=confirmation.told_before), answer)
    # Equal results in spite of noise give no margin to judge by.
    has_margin = fresh.stderr or not study.observations.noisy
    if len(late.costs) and has_margin and (winner := confirmation.beaten_by(answer, late)):
        return answer.replaced_by(with_choice(winner, answer)), False
    if (better := _better_than_confirmed(study, answer.replaced_by(fresh))) is not None:
        return answer.replaced_by(better), False
    return answer.replaced_by(with_choice(fresh, answer)), True


def _better_than_confirmed(study: Study, confirmed: Answer) -> Answer | None:
    """A fit can promise more than its point then gives."""
    if not isinstance(study.strategy, Search):
        return None
    better = study.strategy.better_run(confirmed, _told(study))
    return better and replace(better, notes=(OVERTURNED,))


def recommend(study: Study, stop_reason: str | None) -> Recommendation:
    def designs(positions: tuple[int, ...]) -> list[Any]:
        return [study.space.render(np.array([i], float)) for i in positions]

    (answer, confirmed), goal = verdict(study), study.setup.goal
    accuracy = _accuracy(study, answer, confirmed)
    answer, interval = accuracy.figures()
    ends = [goal.value(cost) for cost in interval or ()]
    best = Recommendation(
        x=study.space.render(study.coordinates(answer.point)),
        mean=None if answer.mean is None else goal.value(answer.mean),
        stderr=answer.stderr,
        interval=(min(ends), max(ends)) if ends else None,
        n=answer.n,
        confirmed=confirmed,
        subset=None if answer.subset is None else designs(answer.subset),
        pcs=answer.pcs,
        guaranteed=answer.guaranteed,
        dropped=designs(answer.dropped),
        method=study.setup.method,
        stop_reason=stop_reason,
        failed=study.ledger.failed,
        notes=[*answer.notes, *accuracy.notes()],
    )
    return with_digits(best, study.space.digits())


def _accuracy(study: Study, answer: Answer, confirmed: bool) -> Accuracy:
    told, fresh = _plausible(_told(study), answer), None
    if confirmed and study.confirmation is not None:
        fresh = _plausible(study.confirmation.table(), answer).costs
    return Accuracy(answer, told, fresh, study.setup)


def _told(study: Study) -> Table:
    """The results of the search and of the confirmation."""
    table = study.observations.table().distinct()
    return table if study.confirmation is None else table.joined(study.confirmation.table())


def _plausible(table: Table, answer: Answer) -> Table:
    return table.take(answer.is_plausible(table.costs))


def _with_glitches_noted(answer: Answer, costs: FloatArray, study: Study) -> Answer:
    """Glitches are rare, so values that most of the confirming runs give are no glitches."""
    glitches = costs[~answer.is_plausible(costs)]
    if not len(glitches):
        return answer
    if len(glitches) > len(costs) / 2:
        return replace(answer, plausible=(-np.inf, np.inf))
    note = (
        f"The figures leave out {len(glitches)} of the {len(costs)} confirming runs, for a wild "
        f"value such as {study.setup.goal.value(glitches[0]):.4g} that looks like a glitch."
    )
    return replace(answer, notes=(*answer.notes, note))
