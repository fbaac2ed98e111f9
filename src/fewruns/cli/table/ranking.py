"""The ranking of a table's designs, and what it proves, as text."""

from __future__ import annotations

import math
from typing import Any

from fewruns.cli.terminal import counted, printable
from fewruns.study.recommendation import Recommendation

LEADERS_SHOWN = 20

Interval = tuple[float, float] | None


def ranking_text(rows: list[dict[str, Any]], runs: dict[str, int], m: int) -> str:
    """The leaders, and every design that is to be run."""
    shown = shown_rows(rows, runs, m)
    spec, is_paired = number_format([row["interval"] for row in shown]), "gap" in rows[0]
    gap_spec = number_format([row.get("gap_interval") for row in shown])
    lines = [["design", "runs", "mean", "95% interval", *["gap to first"] * is_paired, "next runs"]]
    for rank, row in enumerate(shown):
        lines.append(
            [
                printable(row["design"]) + " *" * (rank < m),
                runs_made(row),
                "" if row["mean"] is None else format(row["mean"], spec),
                span(row["interval"], spec),
                *[span(row.get("gap_interval"), gap_spec)] * is_paired,
                str(runs.get(row["design"], "")),
            ]
        )
    return aligned(lines, hidden=len(rows) - len(shown))


def shown_rows(rows: list[dict[str, Any]], runs: dict[str, int], m: int) -> list[dict[str, Any]]:
    leaders = max(LEADERS_SHOWN, m + 1)
    return [row for i, row in enumerate(rows) if i < leaders or row["design"] in runs]


def runs_made(row: dict[str, Any]) -> str:
    return f"{row['n']}" + f" (+{row['failed']} without a value)" * bool(row["failed"])


def aligned(lines: list[list[str]], hidden: int) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    text = [
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]).rstrip()
        for name, *rest in lines
    ]
    if hidden:
        text.append(f"and {counted(hidden, 'design')} further behind")
    return "\n".join(text)


def span(interval: Interval, spec: str) -> str:
    return " to ".join(format(end, spec) for end in interval or ())


def number_format(intervals: list[Interval]) -> str:
    """One format for all rows, with two digits of the narrowest interval's width, or three."""
    widths = [high - low for low, high in filter(None, intervals) if high > low]
    if not widths or not 1e-6 < min(widths) < 1e12:
        return ".8g"
    decimals = 1 - math.floor(math.log10(min(widths)))
    largest = max(abs(low + high) / 2 for low, high in filter(None, intervals))
    return f".{max(0, decimals + (largest < 10.0 ** (2 - decimals)))}f"  # 2.5 is not shown as 2


def verdict_text(
    best: Recommendation, rows: list[dict[str, Any]], runs: dict[str, int], paired: str | None
) -> str:
    chosen, rivals = len(best.subset or ()), len(rows) - len(best.dropped)
    claim = f"the {chosen} designs marked * are" if chosen > 1 else f"{printable(best.x)} is"
    if rivals == chosen:
        only = f"{claim} the only {'ones' if chosen > 1 else 'design'}"
        verdict = f"There is nothing to compare: {only}{' with a result' * bool(best.dropped)}."
    elif best.pcs is None:
        lack = "no design has two results" if best.stderr is None else "a design has no result"
        verdict = f"So far {claim} the best. How sure that is cannot be said while {lack}."
    else:
        bound = "at least " * (paired is not None and rivals > 2)
        chance = "over 99.9%" if best.pcs > 0.999 else f"{bound}{best.pcs:.1%}"
        verdict = f"The chance that {claim} the best is {chance}."
    return verdict + next_step(runs, paired)


def next_step(runs: dict[str, int], paired: str | None) -> str:
    if not (total := sum(runs.values())):
        return ""
    step = f"\nMake the {counted(total, 'run')} of the last column, add them, and ask again."
    if paired is not None:
        step += f"\nGive the designs the same values of {printable(paired)}; --csv lists them."
    return step
