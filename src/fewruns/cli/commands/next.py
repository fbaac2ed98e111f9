"""`fewruns next`: which designs of a table lead, and which runs would settle it."""

from __future__ import annotations

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fewruns.cli.errors import CommandError
from fewruns.cli.summary import summary
from fewruns.cli.table.flags import check_flags
from fewruns.cli.table.goal import requirements
from fewruns.cli.table.goal_ranking import goal_ranking_text, goal_verdict_text
from fewruns.cli.table.plan import dropped, plan_runs, untried, write_plan
from fewruns.cli.table.ranking import next_step, ranking_text, verdict_text
from fewruns.cli.table.replications import Replications, read_replications
from fewruns.cli.terminal import Reply, note
from fewruns.problem.formula import quoted
from fewruns.problem.goal import USUAL_CONFIDENCE
from fewruns.problem.variables import Designs
from fewruns.stats.correct_selection import probability_of_correct_selection
from fewruns.study.pairs import Pairs
from fewruns.study.recommendation import Recommendation
from fewruns.study.review import review
from fewruns.study.standings import Standings, standings


def execute(arguments: Namespace) -> Reply:
    check_flags(arguments)
    requirements(arguments)  # a malformed one is refused before a large table is read
    try:
        made = read_replications(arguments)
    except MemoryError:
        raise CommandError(f"{arguments.table} is too large for the memory at hand") from None
    for name, values in made.outputs.items():
        if not np.isfinite(values).any():
            raise CommandError(f"{arguments.table}: the column {name!r} holds no number")
    names, m = made.designs.names, arguments.best
    plain = standings(made.designs.codes, made.values, len(names))
    measured = np.count_nonzero(plain.counts)
    if not 1 <= m <= measured:
        raise CommandError(f"--best must be from 1 to {measured}, the designs with a result")
    pairs = made.seeds and Pairs(made.designs.codes, made.seeds.codes, made.values, plain)
    if pairs and measured > 1 and not pairs.share_a_seed():
        raise CommandError(f"no two designs share a value of {arguments.paired!r}; drop --paired")
    if made.goal.limits or len(made.goal.objectives) > 1:
        return _under_a_goal(arguments, made)
    return _by_one_value(arguments, made, plain, pairs)


def _under_a_goal(arguments: Namespace, made: Replications) -> Reply:
    names = made.designs.names
    best, plan = review(
        Designs(names),
        made.designs.codes,
        made.outputs,
        seeds=made.seeds and made.seeds.codes,
        m=arguments.best,
        runs=arguments.runs,
        objective={quoted(name): direction for name, direction in made.goal.objectives.items()},
        constraints=[limit.text for limit in made.goal.limits],
        confidence=USUAL_CONFIDENCE if arguments.confidence is None else arguments.confidence,
        front_size=len(names),
    )
    positions = {name: position for position, name in enumerate(names)}
    order = np.array([positions[row["design"]] for row in best.designs or ()])
    if arguments.csv:
        write_plan(arguments, made, plan, order)
        note(f"wrote {arguments.csv}")
    if arguments.plot:
        _write_plot(arguments.plot, best, made)
    runs = {names[i]: int(plan[i]) for i in order if plan[i]}
    verdict = goal_verdict_text(best) + next_step(runs, arguments.paired)
    return Reply(
        f"{goal_ranking_text(best, runs)}\n\n{verdict}", summary(best).fields | {"next": runs}
    )


def _by_one_value(
    arguments: Namespace, made: Replications, plain: Standings, pairs: Pairs | None
) -> Reply:
    names, m, table = made.designs.names, arguments.best, pairs.standings if pairs else plain
    sign = -1.0 if "maximize" in made.goal.objectives.values() else 1.0
    order, plan = table.order(sign), plan_runs(table, sign, m, arguments.runs)
    gaps = pairs.gaps_to(order[0]).rows() if pairs else None
    rows = [
        {"design": names[i], **table.row(i), "failed": int(table.failures[i])}
        | (gaps[i] if gaps else {})
        for i in order.tolist()
    ]
    best = Recommendation(
        x=names[order[0]],
        **table.row(order[0]),
        confirmed=False,
        subset=[names[i] for i in order[:m]],
        pcs=_pcs(table, pairs, sign, m),
        guaranteed=None,
        dropped=[names[i] for i in np.flatnonzero(dropped(table))],
        method="ocba-sb",
        stop_reason=None,
        failed=int(table.failures.sum()),
    )
    if arguments.csv:
        write_plan(arguments, made, plan, order)
        note(f"wrote {arguments.csv}")
    if arguments.plot:
        shifts = np.nan_to_num(table.means - plain.means)[made.designs.codes]
        _write_plot(arguments.plot, best, made._replace(values=made.values + shifts))
    runs = {names[i]: int(plan[i]) for i in order if plan[i]}
    text = f"{ranking_text(rows, runs, m)}\n\n{verdict_text(best, rows, runs, arguments.paired)}"
    return Reply(text, summary(best).fields | {"designs": rows, "next": runs})


def _pcs(table: Standings, pairs: Pairs | None, sign: float, m: int) -> float | None:
    ranked = table.order(sign)[: np.count_nonzero(table.counts)]
    if untried(table).any() or not table.dofs.any() or m == len(ranked):
        return None
    if pairs:
        return pairs.chance_of_beating(ranked[:m], ranked[m:], sign)
    costs, stderrs = sign * table.means[ranked], table.stderrs[ranked]
    return probability_of_correct_selection(costs, stderrs, table.dofs[ranked], m)


def _write_plot(path: Path, best: Recommendation, made: Replications) -> None:
    try:
        from fewruns import plot
    except ImportError as error:
        raise CommandError(str(error)) from None
    from matplotlib import pyplot

    history = [
        {"x": made.designs.names[design], "value": value, "state": "complete"}
        if math.isfinite(value)
        else {"x": made.designs.names[design], "value": None, "state": "failed"}
        for design, value in zip(made.designs.codes.tolist(), made.values.tolist(), strict=True)
    ]
    pyplot.switch_backend("agg")  # it needs no display
    figure: Any = plot.designs(replace(best, history=history)).figure
    figure.savefig(path, dpi=120)
    pyplot.close(figure)
    note(f"wrote {path}")
