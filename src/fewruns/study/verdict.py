"""From the strategy's answer and its confirmation to the recommendation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import Goal
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.search import Search
from fewruns.study.accuracy import Accuracy
from fewruns.study.baseline import RUNS_TO_JUDGE
from fewruns.study.confirmation import with_choice
from fewruns.study.designs import named, rows_after
from fewruns.study.figures import Figures, figures_stand
from fewruns.study.gains import Comparison
from fewruns.study.notes import reviewed
from fewruns.study.notes.barred import unused_results
from fewruns.study.printing import Style
from fewruns.study.recommendation import Recommendation, revised, style_of, with_style
from fewruns.study.study import Study

OVERTURNED = (
    "The confirming runs showed the search's first choice to be clearly worse than this point, "
    "which it had run before."
)
BASELINE_WINS = (
    "The search's first choice did clearly worse than the baseline on the same seeds, so the "
    "baseline is the answer."
)


def verdict(study: Study) -> tuple[Answer, bool]:
    """The answer to report, and whether it is confirmed."""
    answer, confirmed = _after_confirmation(study)
    if study.baseline is None or not study.setup.goal.is_plain:
        return answer, confirmed
    gain = Comparison(study, answer.point, _told(study)).improvement()
    if gain is None or gain.interval is None or gain.interval[1] >= 0:
        return answer, confirmed
    kept = Answer.from_costs(study.baseline, _told(study).costs_at(study.baseline))
    return answer.replaced_by(replace(with_choice(kept, answer), notes=(BASELINE_WINS,))), False


def _after_confirmation(study: Study) -> tuple[Answer, bool]:
    answer, confirmation = study.answer(), study.confirmation
    if not study.setup.goal.is_plain:
        return _with_fresh_runs(answer, study)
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


def _with_fresh_runs(answer: Answer, study: Study) -> tuple[Answer, bool]:
    """The strategy has weighed them in its choice. If they are enough, they give the figures."""
    costs = study.confirmation.table(answer.point).costs if study.confirmation else np.empty(0)
    if len(costs) < max(1, min(RUNS_TO_JUDGE, study.budget.confirm)):
        return answer, False
    if figures_stand(answer, study.setup.goal):
        return replace(answer, n=len(costs)), True
    own = Answer.from_costs(answer.point, costs)
    fresh = replace(answer, mean=own.mean, stderr=own.stderr, dof=own.dof, n=own.n, interval=None)
    return fresh, True


def _is_linear(goal: Goal) -> bool:
    return goal.objectives[0].formula.degree(goal.outputs) < 2


def _better_than_confirmed(study: Study, confirmed: Answer) -> Answer | None:
    """A fit can promise more than its point then gives."""
    if not isinstance(study.strategy, Search):
        return None
    better = study.strategy.better_run(confirmed, _told(study))
    return better and replace(better, notes=(OVERTURNED,))


def recommend(study: Study, stop_reason: str | None) -> Recommendation:
    (chosen, confirmed), figures = verdict(study), Figures(study)
    answer, notes = reviewed(study, chosen, is_over=stop_reason is not None)
    confirmed &= np.array_equal(answer.point, chosen.point)
    best = _recommendation(study, answer, confirmed, figures, stop_reason)
    best = revised(best, notes=[*best.notes, *study.earlier.notes(), *unused_results(study)])
    if study.baseline is not None:
        best = _beside_baseline(study, best, answer.point, figures)
    best = revised(best, designs=rows_after(study, answer), notes=[*best.notes, *notes])
    if answer.front is None:
        return best
    members = (_with_fresh_runs(member, study) for member in answer.front)
    front = [_recommendation(study, *member, figures, stop_reason) for member in members]
    front.sort(key=lambda member: member.mean or 0.0)
    return revised(best, front=front)


def _beside_baseline(
    study: Study, best: Recommendation, point: FloatArray, figures: Figures
) -> Recommendation:
    gains = Comparison(study, point, _told(study)).gains(figures, best.outputs)
    notes = [*best.notes, *gains.notes]
    best = revised(best, improvement=gains.improvement, changes=gains.changes, notes=notes)
    is_baseline = study.baseline is not None and np.array_equal(point, study.baseline)
    return with_style(
        best, style_of(best)._replace(is_baseline=is_baseline, other_gains=gains.others)
    )


def _recommendation(
    study: Study, answer: Answer, confirmed: bool, figures: Figures, stop_reason: str | None
) -> Recommendation:
    def designs(positions: tuple[int, ...]) -> list[Any]:
        return [study.space.render(np.array([i], float)) for i in positions]

    goal, outputs = study.setup.goal, figures.at(answer, confirmed)
    answer, interval, notes = _with_interval(study, answer, confirmed)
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
        notes=[*answer.notes, *notes],
        outputs=outputs,
        feasibility=answer.feasibility,
    )
    return with_style(best, named(Style.of(study.space.digits(), goal), study.space, answer))


def _with_interval(
    study: Study, answer: Answer, confirmed: bool
) -> tuple[Answer, tuple[float, float] | None, list[str]]:
    """The answer's final figures, its interval, and any notes on them."""
    goal = study.setup.goal
    if goal.objectives and not goal.objectives[0].formula.degree(goal.outputs):
        cost = float(goal.costs(answer.point[None], np.ones((1, len(goal.outputs))))[0, 0])
        return replace(answer, mean=cost, stderr=0.0), (cost, cost), []
    if answer.interval is not None or (goal.objectives and not _is_linear(goal)):
        return answer, answer.interval, []
    told, fresh = _plausible(_told(study), answer), None
    if confirmed and study.confirmation is not None:
        fresh = _plausible(study.confirmation.table(answer.point), answer).costs
    accuracy = Accuracy(answer, told, fresh, study.setup)
    return *accuracy.figures(), accuracy.notes()


def _told(study: Study) -> Table:
    """The results of the search and of the confirmation."""
    confirmation = study.confirmation
    fresh = confirmation.told + confirmation.baseline.told if confirmation else []
    search = study.observations
    return search.table().distinct().joined(search.table_of(fresh).successes())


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
