"""From the strategy's answer and its confirmation to the recommendation."""

from __future__ import annotations

from typing import Any

import numpy as np

from fewruns.strategies.answer import Answer
from fewruns.study.confirmation import with_choice
from fewruns.study.recommendation import Recommendation
from fewruns.study.study import Study


def verdict(study: Study) -> tuple[Answer, bool]:
    """The answer to report, and whether it is confirmed."""
    answer, confirmation = study.answer(), study.confirmation
    if study.ledger.failed:  # the study may have put another point in the strategy's place
        answer = study.strategy.answer().replaced_by(answer)
    if confirmation is None or not (fresh := confirmation.estimate()).n:
        return answer, False
    late = study.observations.table(since=confirmation.told_before).successes()
    if len(late.costs) and (winner := confirmation.beaten_by(answer, late)):
        return answer.replaced_by(with_choice(winner, answer)), False
    return answer.replaced_by(with_choice(fresh, answer)), True


def recommend(study: Study, stop_reason: str | None) -> Recommendation:
    def designs(positions: tuple[int, ...]) -> list[Any]:
        return [study.space.render(np.array([i], float)) for i in positions]

    (answer, confirmed), goal = verdict(study), study.setup.goal
    ends = [goal.value(cost) for cost in answer.interval() or ()]
    return Recommendation(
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
        notes=list(answer.notes),
        _digits=study.space.digits(),
    )
