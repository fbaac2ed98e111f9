"""The tables and the solvability profile."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from benchmarks.report import table
from benchmarks.simopt_suite.contest import (
    AHEAD,
    BEHIND,
    LEVEL,
    Contest,
    Runs,
    has_better_mean,
    verdict,
)
from benchmarks.simopt_suite.macroreps import CHECKPOINTS, OURS, PEERS, uses_gradients

Contests = dict[tuple[str, int], Contest]
SOLVED = 0.1  # of the initial gap, which is SimOpt's default


def tables(contests: Contests) -> dict[str, str]:
    """By the name of each table's place in the docs."""
    texts = {"summary": _summary(contests), "losses": _losses(contests)}
    return texts | {f"gaps-{budget}": _gaps(contests, budget) for budget in _budgets(contests)}


def profile(contests: Contests) -> Any:
    """SimOpt's cdf-solvability profile, except that an infeasible answer solves nothing."""
    from matplotlib.figure import Figure

    budgets = _budgets(contests)
    figure = Figure(figsize=(4.6 * len(budgets), 7), layout="constrained")
    grid = figure.subplots(2, len(budgets), sharey=True, squeeze=False)
    for column, budget in zip(grid.T, budgets, strict=True):
        for axes, solvers in zip(column, ([OURS, *PEERS], [OURS, "RNDSRCH"]), strict=True):
            shared = [c for c in _at(contests, budget).values() if c.keys() >= set(solvers)]
            for solver in solvers if shared else ():
                axes.step(
                    budget * np.array(CHECKPOINTS),
                    np.mean([_share_solved(contest[solver]) for contest in shared], axis=0),
                    where="post",
                    marker="o",
                    clip_on=False,
                    label=PEERS.get(solver, solver),
                    color=f"C{[OURS, *PEERS].index(solver)}",
                    linewidth=2.5 if solver == OURS else 1.2,
                )
            axes.set(title=f"{len(shared)} problems, budget {budget:,}", xlabel="replications")
            axes.set(xlim=(0, budget), ylim=(0, 1))
    for axes in grid[:, 0]:
        axes.set_ylabel(f"share with a gap of {SOLVED} or less")
    lines = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=3)
    return figure


def _share_solved(runs: Runs) -> np.ndarray:
    if not len(runs.gaps):
        return np.zeros(len(CHECKPOINTS))
    solved = runs.feasible & (runs.gaps.mean(axis=2) <= SOLVED)
    return np.maximum.accumulate(solved, axis=1).sum(axis=0) / (len(solved) + len(runs.errors))


def _summary(contests: Contests) -> str:
    rows = []
    for budget in _budgets(contests):
        for peer, name in PEERS.items():
            pairs = [(c[OURS], c[peer]) for c in _at(contests, budget).values() if peer in c]
            if pairs:
                counts = Counter(verdict(*pair) for pair in pairs)
                shares = (
                    1 - counts[BEHIND] / len(pairs),
                    np.mean([has_better_mean(*p) for p in pairs]),
                )
                tally = counts[AHEAD], counts[LEVEL], counts[BEHIND]
                rows.append([budget, name, len(pairs), *tally, *(f"{s:.0%}" for s in shares)])
    header = [
        "budget",
        "against",
        "problems",
        AHEAD,
        LEVEL,
        BEHIND,
        "ahead or level",
        "by the mean",
    ]
    return table(header, rows)


def _losses(contests: Contests) -> str:
    rows = []
    for (problem, budget), contest in contests.items():
        winners = [
            f"{name} {_cell(problem, peer, contest)}"
            for peer, name in PEERS.items()
            if peer in contest and verdict(contest[OURS], contest[peer]) == BEHIND
        ]
        if winners:
            rows.append([problem, budget, _cell(problem, OURS, contest), ", ".join(winners)])
    return table(["problem", "budget", OURS, "lost to"], rows)


def _gaps(contests: Contests, budget: int) -> str:
    rows = [
        [problem, *(_cell(problem, solver, contest) for solver in (OURS, *PEERS))]
        for problem, contest in _at(contests, budget).items()
    ]
    return table(["problem", OURS, *PEERS.values()], rows)


def _cell(problem: str, solver: str, contest: Contest) -> str:
    if (runs := contest.get(solver)) is None:
        return ""
    if not len(runs.gaps):
        return "error"
    text = f"{round(runs.final_gap, 3) + 0.0:.3f}" + " †" * uses_gradients(problem, solver)
    faults = {"infeasible": runs.broken, "raised an error": len(runs.errors)}
    return text + "".join(f" ({count} {fault})" for fault, count in faults.items() if count)


def _budgets(contests: Contests) -> list[int]:
    return sorted({budget for _, budget in contests})


def _at(contests: Contests, budget: int) -> dict[str, Contest]:
    return {problem: contest for (problem, b), contest in contests.items() if b == budget}
