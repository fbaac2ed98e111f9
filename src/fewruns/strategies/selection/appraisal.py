"""The figures to report from a contest: for some of its designs, and for the choice."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from fewruns.base.arrays import IntArray
from fewruns.problem.outcome import Estimate
from fewruns.stats import fronts
from fewruns.stats.propagation import Estimates, curved_estimates, linear_estimates, own_estimates
from fewruns.strategies.answer import Answer
from fewruns.strategies.selection.contest import Contest


def appraise(contest: Contest, rows: IntArray) -> list[Answer]:
    """Each row as an answer by itself. An error that no repeated run supports is left out."""
    goal, points, means = contest.goal, contest.points[rows], contest.means.of(rows)
    if goal.objectives[0].formula.degree(goal.outputs) > 1:
        costs = curved_estimates(goal.costs, points, means)
    else:
        costs = linear_estimates(partial(goal.costs, points), means)
    outputs = own_estimates(means)
    in_cost = np.isin(goal.outputs, goal.objectives[0].formula.names)

    answers = []
    for i, row in enumerate(rows.tolist()):
        n, guessed = int(means.counts[i]), means.guessed[i]
        answer = Answer(
            points[i],
            n=n,
            outputs={
                name: _estimate(outputs, i, column, n, guessed[column])
                for column, name in enumerate(goal.outputs)
            },
            feasibility=float(contest.feasibility[row]) if goal.limits else None,
        )
        if np.isfinite(costs.means[i, 0]):
            cost = _estimate(costs, i, 0, n, bool(guessed[in_cost].any()))
            answer = replace(answer, mean=cost.mean, stderr=cost.stderr, interval=cost.interval)
        answers.append(answer)
    return answers


def answer_of(contest: Contest, chosen: IntArray, complete: bool) -> Answer:
    """The `chosen` rows as one answer. `complete` says that no design is still untried."""
    goal, front = contest.goal, None
    if len(goal.objectives) > 1:
        front = tuple(appraise(contest, members(contest, chosen)))
    return replace(
        appraise(contest, chosen[:1])[0],
        subset=tuple(contest.designs[chosen].tolist()),
        pcs=contest.chance_of(chosen) if complete else None,
        front=front,
        notes=_notes(contest, chosen),
    )


def members(contest: Contest, chosen: IntArray) -> IntArray:
    """The rows to show and to confirm: the answer, and with it a front's other members."""
    size = contest.goal.front_size
    if len(contest.goal.objectives) == 1:
        return chosen[:1]
    if len(chosen) <= size:
        return chosen
    others = chosen[fronts.spread(contest.ranking_costs[chosen], size)]
    return np.concatenate([chosen[:1], others[others != chosen[0]]])[:size]


def _notes(contest: Contest, chosen: IntArray) -> tuple[str, ...]:
    goal, notes = contest.goal, []
    sure = int((contest.feasibility[chosen] >= goal.confidence).sum())
    if not contest.has_value.any():
        notes.append("The objective has no value at any design's means. Check its formula.")
    elif 0 < sure < contest.m:
        notes.append(
            f"You asked for {contest.m} designs, and only {sure} can be said to meet the "
            f"constraints with {100 * goal.confidence:g}% confidence."
            + " The rest of the subset is only likely to."
            * (len(chosen) > sure)
        )
    notes += [
        f"The designs differ in {objective.formula.text} by no more than noise would make them, so "
        "the front takes it for constant. More runs may show a difference."
        for objective in compress(goal.objectives, contest.flat)
    ]
    if len(goal.objectives) > 1 and len(chosen) > goal.front_size:
        notes.append(
            f"The front shows {goal.front_size} of the {len(chosen)} designs that no other beats. "
            "The subset has them all."
        )
    return tuple(notes)


def _estimate(found: Estimates, row: int, column: int, n: int, guessed: bool) -> Estimate:
    mean, stderr, low, high = (float(figures[row, column]) + 0.0 for figures in found)
    return Estimate(mean, None, None, n) if guessed else Estimate(mean, stderr, (low, high), n)
