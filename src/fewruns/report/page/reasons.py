"""The second part of the page: what else was possible, and what matters."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fewruns.base.lookup import same
from fewruns.problem.formula import quoted
from fewruns.problem.outcome import Estimate
from fewruns.report.analysis import Analysis, read_loss, variable_name
from fewruns.report.ground.listing import WHOLE
from fewruns.report.members import objectives_at
from fewruns.report.page.cells import PAGE_DIGITS, Cell, Grid, figure, number, setting
from fewruns.report.record import Record
from fewruns.study.notes.wording import listed
from fewruns.study.printing import show_chance

MOST_DESIGNS, MOST_VARIABLES, MOST_OTHERS, MOST_VALUES = 30, 40, 3, 8
SMALLEST_SHARE = 0.05  # to be named among what moves another output
SMALLEST_LOSS = 0.02  # of the gap between the answer and a typical early run


class Effects(NamedTuple):
    name: str
    cautions: list[str]
    table: Grid | None
    others: list[str]


def front(record: Record) -> Grid | None:
    if not (members := record.best.front):
        return None
    rows = []
    for place, member in enumerate(members, 1):
        state = "" if member.confirmed else "not confirmed"
        figures = map(figure, objectives_at(record, member))
        rows.append(
            [Cell(str(place), state), *figures, Cell(setting(record.label(member.x, PAGE_DIGITS)))]
        )
    header = ["Option", *(formula.text for formula, _ in record.goal.objectives), "Settings"]
    marked = tuple(i for i, member in enumerate(members) if same(member.x, record.best.x))
    caption = (
        "Averages, with 95% intervals in small type. The shaded option is the recommended one."
    )
    return Grid(header, rows, caption, marked)


def designs(record: Record) -> Grid | None:
    best = record.best
    if not (tried := [row for row in best.designs or () if row["n"] or row["failed"]]):
        return None
    chosen, rows = len(best.subset or [best.x]), []
    for row in tried[: max(MOST_DESIGNS, min(chosen, 10 * MOST_DESIGNS))]:
        mean = None if row["mean"] is None else Estimate(row["mean"], None, row["interval"])
        gap = Estimate(row["gap"], None, row["gap_interval"]) if row.get("gap") else None
        chance = "" if row.get("feasibility") is None else show_chance(row["feasibility"])
        runs = Cell(f"{row['n']:,}", f"{row['failed']:,} failed" * bool(row["failed"]))
        label = Cell(setting(record.label(row["x"])))
        rows.append([label, figure(mean), figure(gap, change_in=row["mean"]), Cell(chance), runs])
    name = record.goal.objectives[0].formula.text if record.goal.objectives else "Average"
    header = ["Design", name, "Gap to the first", "Chance to meet the limits", "Runs"]
    caption = "Chosen designs are shaded. Close rivals get the most runs."
    caption += f" These are the first {len(rows)} of {len(tried):,}." * (len(rows) < len(tried))
    return Grid(header, rows, caption, tuple(range(chosen))).without_empty_columns()


def effects(analysis: Analysis, loss: float | None) -> Effects | None:
    """None for designs that have no variables, as their table says it all."""
    record, ranked = analysis.record, analysis.importance()
    loss = _usual_loss(analysis) if loss is None else read_loss(loss)
    if analysis.ground.names == [WHOLE] and record.best.designs:
        return None
    name = "the average" if analysis.formula is None else analysis.name
    caption = (
        f"A share is how much of the variation in {name} a setting accounts for, over the ranges "
        "that were run."
    )
    ranges = {}
    if len(record.goal.objectives) < 2:  # or a range would ignore what the other objectives lose
        ranges = analysis.tolerance(loss)
        held = " and the limits hold" * bool(record.goal.limits or record.space.rules)
        caption += (
            f" Within its tolerance, with the other settings unchanged, {name} is predicted to "
            f"{'worsen' if analysis.sign else 'change'} by at most {number(loss)}{held}."
        )
    rows = []
    for variable, share in list(ranked.items())[:MOST_VARIABLES]:
        bar = Cell(f"{share:.0%}" if share >= 0.005 else "<1%", share=share)
        leeway = Cell(_range(ranges[variable]) if ranges else "")
        rows.append([Cell(variable_name(variable)), bar, leeway])
    caption += f" These are the first {len(rows)} of {len(ranked)}." * (len(rows) < len(ranked))
    table = Grid(["Setting", "Share", "Tolerance"], rows, caption).without_empty_columns()
    return Effects(name, analysis.cautions(), table if rows else None, _others(analysis))


def _others(analysis: Analysis) -> list[str]:
    """A sentence on each other objective and limited output, since those shape the answer too."""
    record, goal, sentences = analysis.record, analysis.record.goal, []
    limited = (name for limit in goal.limits for name in limit.names if name in goal.outputs)
    kinds = dict.fromkeys((formula.text for formula, _ in goal.objectives), "objective")
    kinds |= {quoted(name): "limited output" for name in limited if quoted(name) not in kinds}
    kinds.pop(analysis.name, None)
    for text, kind in list(kinds.items())[:MOST_OTHERS]:
        other = Analysis(record, text, analysis.models)
        shares = [(n, share) for n, share in other.importance().items() if share >= SMALLEST_SHARE]
        parts = [f"{variable_name(name)} ({share:.0%})" for name, share in shares]
        moved = [f"The {kind} {text} depends most on {listed(parts)}."] if parts else []
        sentences.append(" ".join([*other.cautions(), *moved]))
    return [sentence for sentence in sentences if sentence]


def _usual_loss(analysis: Analysis) -> float:
    """A round figure near the answer's margin of error, which no reader could tell from nothing."""
    record, response = analysis.record, analysis.response
    here = response.estimate(record.answer)
    low, high = here.interval or (0, 0)
    gaps = np.abs(response.means(record.points[~record.failed][:30]) - here.mean)
    typical = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0
    sizes = np.array([(high - low) / 2, SMALLEST_LOSS * typical, 0])
    return float(f"{sizes[np.isfinite(sizes)].max():.1g}")


def _range(values: tuple[Any, Any] | list[Any]) -> str:
    if isinstance(values, list):
        more = f" and {len(values) - MOST_VALUES} more" * (len(values) > MOST_VALUES)
        texts = [setting(value) for value in values[:MOST_VALUES]]
        return f"only {texts[0]}" if len(values) == 1 else ", ".join(texts) + more
    low, high = values
    if low == high:
        return f"only {setting(low, 6)}"
    digits = 2 + max(0, int(np.ceil(np.log10(max(abs(low), abs(high)) / (high - low)))))
    return " to ".join(
        number(end, digits) if isinstance(end, float) else str(end) for end in values
    )
