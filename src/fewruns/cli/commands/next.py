"""`fewruns next`: which designs of a table lead, and which runs would settle it."""

from __future__ import annotations

import math
from argparse import Namespace
from typing import Any

import numpy as np

from fewruns.allocation.rules import ocba_sb
from fewruns.base.arrays import IntArray
from fewruns.cli.errors import CommandError
from fewruns.cli.summary import summary
from fewruns.cli.table.replications import read_replications
from fewruns.cli.terminal import Reply, counted, printable
from fewruns.report.standings import Standings, standings
from fewruns.stats.correct_selection import probability_of_correct_selection
from fewruns.study.recommendation import Recommendation

FAILURES_TO_DROP = 3
LEADERS_SHOWN = 20


def execute(arguments: Namespace) -> Reply:
    mark = {"point": ".", "comma": ",", None: None}[arguments.decimal]
    names, designs, values = read_replications(
        arguments.table, arguments.design, arguments.value, mark, arguments.encoding
    )
    table, m = standings(designs, values, len(names)), arguments.best
    measured, sign = np.count_nonzero(table.counts), -1.0 if arguments.maximize else 1.0
    if not measured:
        raise CommandError(f"{arguments.table}: the column {arguments.value!r} holds no number")
    if not 1 <= m <= measured:
        raise CommandError(f"--best must be from 1 to {measured}, the designs with a result")

    order, plan = table.order(sign), _plan(table, sign, m, arguments.runs)
    rows = [
        {"design": names[i], **_figures(table, i), "failed": int(table.failures[i])}
        for i in order.tolist()
    ]
    best = Recommendation(
        x=names[order[0]],
        **_figures(table, order[0]),
        confirmed=False,
        subset=[names[i] for i in order[:m]],
        pcs=_pcs(table, sign, m),
        guaranteed=None,
        dropped=[names[i] for i in np.flatnonzero(_dropped(table))],
        method="ocba-sb",
        stop_reason=None,
        failed=int(table.failures.sum()),
    )
    runs = {names[i]: int(plan[i]) for i in order if plan[i]}
    text = "\n\n".join([_ranking(rows, runs, m), _verdict(best, runs)])
    return Reply(text, summary(best).fields | {"designs": rows, "next": runs})


def _dropped(table: Standings) -> np.ndarray:
    return (table.counts == 0) & (table.failures >= FAILURES_TO_DROP)


def _untried(table: Standings) -> np.ndarray:
    return (table.counts == 0) & ~_dropped(table)


def _plan(table: Standings, sign: float, m: int, runs: int) -> IntArray:
    """Each design's next runs: one if it has no result yet, and the rest as OCBA-SB spends them."""
    plan = np.zeros_like(table.counts)
    plan[np.flatnonzero(_untried(table))[:runs]] = 1
    live = np.flatnonzero(table.counts)
    made = (table.counts + table.failures)[live]
    counts, costs, variances = made.copy(), sign * table.means[live], np.full(len(live), np.nan)
    rng = np.random.default_rng(0)  # it only breaks ties, and one table gets one plan
    for _ in range(runs - plan.sum()):
        counts[ocba_sb(counts, costs, variances, m, rng) if m < len(live) else counts.argmin()] += 1
    plan[live] = counts - made
    return plan


def _pcs(table: Standings, sign: float, m: int) -> float | None:
    if _untried(table).any() or not table.dofs.any():
        return None
    ranked = table.order(sign)[: np.count_nonzero(table.counts)]
    costs, stderrs = sign * table.means[ranked], table.stderrs[ranked]
    return probability_of_correct_selection(costs, stderrs, table.dofs[ranked], m)


def _figures(table: Standings, design: int) -> dict[str, Any]:
    mean, margin = float(table.means[design]), float(table.margins[design])
    return {
        "mean": None if math.isnan(mean) else mean,
        "stderr": None if math.isnan(margin) else float(table.stderrs[design]),
        "interval": None if math.isnan(margin) else (mean - margin, mean + margin),
        "n": int(table.counts[design]),
    }


def _ranking(rows: list[dict[str, Any]], runs: dict[str, int], m: int) -> str:
    """The leaders, and every design that is to be run."""
    shown = [
        row for i, row in enumerate(rows) if i < max(LEADERS_SHOWN, m + 1) or row["design"] in runs
    ]
    spec = _number_format(shown)
    lines = [["design", "runs", "mean", "95% interval", "next runs"]]
    for rank, row in enumerate(shown):
        lines.append(
            [
                printable(row["design"]) + " *" * (rank < m),
                f"{row['n']}" + f" (+{row['failed']} without a value)" * bool(row["failed"]),
                "" if row["mean"] is None else format(row["mean"], spec),
                " to ".join(format(end, spec) for end in row["interval"] or ()),
                str(runs.get(row["design"], "")),
            ]
        )
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    text = [
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]).rstrip()
        for name, *rest in lines
    ]
    if hidden := len(rows) - len(shown):
        text.append(f"and {counted(hidden, 'design')} further behind")
    return "\n".join(text)


def _number_format(rows: list[dict[str, Any]]) -> str:
    """One format for all rows, with two digits of the narrowest interval's width."""
    widths = [high - low for low, high in (row["interval"] or (0, 0) for row in rows) if high > low]
    if not widths or not 1e-6 < min(widths) < 1e12:
        return ".8g"
    return f".{max(0, 1 - math.floor(math.log10(min(widths))))}f"


def _verdict(best: Recommendation, runs: dict[str, int]) -> str:
    chosen = len(best.subset or ())
    claim = f"the {chosen} designs marked * are" if chosen > 1 else f"{printable(best.x)} is"
    if best.pcs is None:
        lack = "no design has two results" if best.stderr is None else "a design has no result"
        verdict = f"So far {claim} the best. How sure that is cannot be said while {lack}."
    else:
        chance = "over 99.9%" if best.pcs > 0.999 else f"{best.pcs:.1%}"
        verdict = f"The chance that {claim} the best is {chance}."
    if total := sum(runs.values()):
        verdict += (
            f"\nMake the {counted(total, 'run')} of the last column, add them, and ask again."
        )
    return verdict
