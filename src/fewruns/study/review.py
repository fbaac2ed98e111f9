"""The answer, and the runs to make next, after runs of a list that were made elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.problem.finite import Listed
from fewruns.problem.formula import quoted
from fewruns.problem.goal import LARGEST_COST, Goal
from fewruns.problem.observations import Table
from fewruns.problem.variables import Designs
from fewruns.problem.wishes import listed, read_goal
from fewruns.strategies.answer import Answer
from fewruns.strategies.selection.appraisal import answer_of
from fewruns.strategies.selection.base import FAILURES_TO_DROP
from fewruns.strategies.selection.contest import Contest
from fewruns.study.designs import design_rows, named
from fewruns.study.printing import Style
from fewruns.study.recommendation import Recommendation, revised, with_style


def review(
    designs: Designs,
    codes: IntArray,
    columns: Mapping[str, FloatArray],
    seeds: IntArray | None = None,
    m: int = 1,
    runs: int = 0,
    direction: str = "minimize",
    **wishes: Any,
) -> tuple[Recommendation, IntArray]:
    """The recommendation, and how many of the next `runs` each design should get.

    Each run has its design's position in `codes`, and an entry in each output's column, which is
    NaN if it failed. With `seeds`, runs that share one are compared. The `wishes` are `objective`,
    `constraints`, `confidence` and `front_size`.
    """
    space = Listed(designs)
    goal = _read_goal(space, direction, wishes, list(columns))
    if m > 1 and len(goal.objectives) > 1:
        raise OptionError(f"with several objectives the answer is the front, not the best {m}")
    table = _table(codes, [columns[name] for name in goal.outputs], seeds)
    if np.isnan(table.costs).all():
        raise OptionError(f"no run has a number for each of {brief(list(goal.outputs))}")
    contest = Contest(goal, table, m, paired=seeds is not None)
    made = np.bincount(codes, minlength=space.size)
    unmeasured = np.setdiff1d(np.arange(space.size), contest.designs)
    dropped = unmeasured[made[unmeasured] >= FAILURES_TO_DROP]
    untried = np.setdiff1d(unmeasured, dropped)

    plan, planned = np.zeros_like(made), made[contest.designs]
    plan[untried[:runs]] = 1
    for _ in range(runs - plan.sum()):
        planned[contest.next_row(planned)] += 1
    plan[contest.designs] = planned - made[contest.designs]

    answer = answer_of(contest, contest.chosen(), complete=not len(untried))
    failed = int(np.isnan(table.costs).sum())
    front = answer.front and [_recommendation(space, goal, each, failed) for each in answer.front]
    best = _recommendation(space, goal, replace(answer, dropped=tuple(dropped.tolist())), failed)
    rows = design_rows(space, goal, table, answer.subset or (), contest.paired)
    return revised(best, front=front and sorted(front, key=_by_mean), designs=rows), plan


def _read_goal(space: Listed, direction: str, wishes: dict[str, Any], known: list[str]) -> Goal:
    goal = read_goal(space, direction, **wishes)[1]
    if len(goal.limits) < len(listed(wishes.get("constraints"))):
        raise OptionError(
            "a constraint must use a column of results; to rule out designs by their settings, "
            "take their rows out of the table"
        )
    if unknown := [name for name in goal.outputs if name not in known]:
        raise OptionError(f"a formula uses {quoted(unknown[0])}, which is not among {brief(known)}")
    if not goal.objectives or not goal.outputs:
        raise OptionError(f"the objective or a constraint must use one of {brief(known)}")
    return goal


def _table(codes: IntArray, columns: list[FloatArray], seeds: IntArray | None) -> Table:
    outputs = np.column_stack(columns).astype(float)
    costs = np.where(np.isfinite(outputs).all(axis=1), 0.0, np.nan)  # they only mark the failures
    codes, seeds = codes.astype(np.intp), np.arange(len(codes)) if seeds is None else seeds
    outputs = outputs.clip(-LARGEST_COST, LARGEST_COST)
    return Table(codes[:, None].astype(float), codes, seeds, costs, outputs=outputs)


def _recommendation(space: Listed, goal: Goal, answer: Answer, failed: int) -> Recommendation:
    def designs(positions: tuple[int, ...]) -> list[Any]:
        return [space.render(np.array([i], float)) for i in positions]

    ends = [goal.value(cost) for cost in answer.interval or ()]
    best = Recommendation(
        x=space.render(answer.point),
        mean=None if answer.mean is None else goal.value(answer.mean),
        stderr=answer.stderr,
        interval=(min(ends), max(ends)) if ends else None,
        n=answer.n,
        confirmed=False,
        subset=None if answer.subset is None else designs(answer.subset),
        pcs=answer.pcs,
        guaranteed=None,
        dropped=designs(answer.dropped),
        method="ocba-sb",
        stop_reason=None,
        failed=failed,
        notes=list(answer.notes),
        outputs=dict(answer.outputs),
        feasibility=answer.feasibility,
    )
    return with_style(best, named(Style.of(space.digits(), goal), space, answer))


def _by_mean(member: Recommendation) -> float:
    return member.mean or 0.0
