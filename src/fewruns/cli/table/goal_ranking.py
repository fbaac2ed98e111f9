"""The ranking of a table's designs under limits or by several values, as text."""

from __future__ import annotations

from typing import Any

from fewruns.cli.table.ranking import aligned, number_format, runs_made, shown_rows, span
from fewruns.cli.terminal import printable
from fewruns.study.printing import show_chance
from fewruns.study.recommendation import Recommendation, style_of


def goal_ranking_text(best: Recommendation, runs: dict[str, int]) -> str:
    """A mean and an interval for each output. The chosen designs come first."""
    rows, chosen = best.designs or [], len(best.subset or ())
    shown, names = shown_rows(rows, runs, chosen), style_of(best).used
    columns = [
        ["design", *(printable(x["design"]) + " *" * (i < chosen) for i, x in enumerate(shown))],
        ["runs", *map(runs_made, shown)],
        *(column for name in names for column in _output_columns(name, shown)),
    ]
    if best.feasibility is not None:
        chances = (row["feasibility"] for row in shown)
        columns.append(["feasible", *("" if x is None else show_chance(x) for x in chances)])
    columns.append(["next runs", *(str(runs.get(row["design"], "")) for row in shown)])
    return aligned(list(map(list, zip(*columns, strict=True))), hidden=len(rows) - len(shown))


def _output_columns(name: str, rows: list[dict[str, Any]]) -> list[list[str]]:
    estimates = [row["outputs"].get(name) for row in rows]
    intervals = [each and each.interval for each in estimates]
    spec = number_format(intervals)
    means = [printable(name), *(format(each.mean, spec) if each else "" for each in estimates)]
    spans = [span(x, spec) if x and x[0] < x[1] else "" for x in intervals]
    return [means, ["95% interval", *spans]] if any(spans) else [means]


def goal_verdict_text(best: Recommendation) -> str:
    style, name, chosen = style_of(best), printable(best.x), len(best.subset or ())
    limits = "the limit" + "s" * (len(style.limits) > 1)
    if best.feasibility is not None and best.feasibility < style.confidence:
        return (
            f"No design is known to meet {limits} with {100 * style.confidence:g}% confidence. "
            f"{name} is only the likeliest to, with a chance of {show_chance(best.feasibility)}."
        )
    claim = f"the {chosen} designs marked * are" if chosen > 1 else f"{name} is"
    if best.front is None:
        claim += f" the best that {'meet' if chosen > 1 else 'meets'} {limits}"
    else:
        claim += f" the only one{'s' * (chosen > 1)} that no other beats in every value"
        claim += f" within {limits}" * bool(style.limits)
    if best.pcs is None:
        verdict = f"So far {claim}. It takes more runs to say how sure that is."
    else:
        verdict = f"The chance that {claim} is {show_chance(best.pcs)}."
    return "\n".join([verdict, *map(printable, best.notes)])
