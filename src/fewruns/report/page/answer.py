"""The first part of the page: the answer beside the baseline."""

from __future__ import annotations

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from fewruns.problem.cube import Cube
from fewruns.problem.formula import Comparison, Formula
from fewruns.problem.outcome import Estimate
from fewruns.problem.region.functions import name_of
from fewruns.problem.term_tables import lent_by
from fewruns.report.members import at_baseline, objectives_at
from fewruns.report.page.cells import Cell, Grid, figure, setting
from fewruns.report.record import Record
from fewruns.study.gains import signed
from fewruns.study.printing import show_chance, show_runs
from fewruns.study.recommendation import style_of, why_no_guarantee

MOST_OUTPUTS = 40


class Card(NamedTuple):
    """`tone` is "good", "doubtful" or "", and only repeats what the words say."""

    label: str
    text: str
    detail: str
    tone: str = ""


def aim(record: Record) -> str:
    goal, best = record.goal, record.best
    objectives = [(formula.text, sign) for formula, sign in goal.objectives]
    ends = [
        f"{'lowest' if sign > 0 else 'highest'} {text}"
        for text, sign in objectives or [("value", goal.value(1.0))]
    ]
    within = ", within the limits below" * bool(goal.limits or record.space.rules)
    failed = f" Of those, {best.failed:,} failed." * bool(best.failed)
    state = " It has not ended, so this answer may change." * (best.stop_reason is None)
    today = " The baseline is the plan to compare with, usually today's."
    today *= record.setup.baseline is not None
    return (
        f"The search looked for the {' and the '.join(ends)} on average{within}. It has the "
        f"results of {show_runs(len(record.entries))} of the simulator.{failed}{state}{today}"
    )


def warning(record: Record) -> str | None:
    chance, confidence = record.best.feasibility, record.goal.confidence
    if chance is None or chance >= confidence:
        return None
    return (
        f"No setting is known to meet the limits with {100 * confidence:g}% confidence. The one "
        "shown is only the likeliest to."
    )


def cards(record: Record) -> list[Card]:
    best, found = record.best, []
    for name, estimate in zip(_objective_names(record), objectives_at(record, best), strict=True):
        cell = figure(estimate)
        source = "confirmed by fresh runs" if best.confirmed else "not confirmed by fresh runs"
        source = f"95% interval {cell.detail}; {source}" if cell.detail else source
        known = estimate.stderr == 0 and not cell.detail
        found.append(Card(name, cell.text or "unknown", "exact" if known else source))
    if record.setup.baseline is not None:
        found += _gains(record)
    if best.feasibility is not None:
        tone = "doubtful" if warning(record) else "good"
        needed = f"{100 * record.goal.confidence:g}% was asked for"
        found.append(
            Card("Chance that the limits hold", show_chance(best.feasibility), needed, tone)
        )
    if best.pcs is not None:
        found.append(Card("Chance that this choice is right", show_chance(best.pcs), ""))
    if best.guaranteed is not None:
        detail = "" if best.guaranteed else why_no_guarantee(best)
        found.append(Card("The guarantee", "holds" if best.guaranteed else "does not hold", detail))
    return found


def settings(record: Record) -> Grid:
    """Where there is a baseline, the settings that differ from it are marked."""
    space, baseline = record.space, record.setup.baseline
    sides = [record.best.x] if baseline is None else [space.render(baseline), record.best.x]
    header = ["Setting", *["Baseline", "Recommended"][-len(sides) :]]
    entries, rows = [dict(lent_by(x)) for x in sides], []
    if not isinstance(space, Cube):
        labels = list(map(record.label, sides))
        is_named = any(space.given_name(int(space.read(x)[0])) for x in sides)
        if is_named or not all(entries):
            rows.append([Cell("design"), *(Cell(setting(label)) for label in labels)])
    names = dict.fromkeys(name for side in entries for name in side)
    for name, digits in zip(names, cycle(space.digits())):
        values = (setting(_plain(side.get(name, "")), digits) for side in entries)
        rows.append([Cell(str(name)), *map(Cell, values)])
    changed = tuple(i for i, row in enumerate(rows) if row[1] != row[-1])
    if isinstance(space, Cube):
        for row, axis in zip(rows, space.axes, strict=True):
            ends = [setting(axis.render(end)) for end in (axis.low, axis.high)]
            span = f"one of {axis.levels}" if axis.categorical else f"from {' to '.join(ends)}"
            row[0] = row[0]._replace(detail=span)
    some = 0 < len(changed) <= len(rows) * 2 / 3
    return Grid(header, rows, "Shaded settings differ from the baseline." * some, changed * some)


def outputs(record: Record) -> Grid | None:
    best, goal = record.best, record.goal
    if not best.outputs and record.setup.baseline is None:
        return None
    first, gain = _objective_names(record)[0], best.improvement
    formula = goal.objectives[0].formula if goal.objectives else None
    rows = []
    if formula is None or formula.tree not in best.outputs:
        change = gain and signed(gain, -goal.value(1.0))
        rows.append((first, at_baseline(record, formula), objectives_at(record, best)[0], change))
    names = [name for name in dict.fromkeys([*goal.outputs, *best.outputs]) if name in best.outputs]
    for name in names[:MOST_OUTPUTS]:
        today = at_baseline(record, Formula(name, (name,), name))
        rows.append((name, today, best.outputs[name], best.changes.get(name)))
    cells = [
        [Cell(name), figure(a), figure(b), figure(c, change_in=b.mean)] for name, a, b, c in rows
    ]
    caption = "Averages, with 95% intervals in small type."
    if any(row[3].detail for row in cells):
        caption += (
            " A change comes from pairs of runs with the same random numbers, so it can differ "
            "from the gap between the two averages."
        )
    caption += f" {len(names) - MOST_OUTPUTS} more outputs are not shown." * (
        len(names) > MOST_OUTPUTS
    )
    return Grid(
        ["Output", "Baseline", "Recommended", "Change"], cells, caption
    ).without_empty_columns()


def limits(record: Record) -> Grid | None:
    best, rows = record.best, []
    for limit in record.goal.limits:
        names = [name for name in limit.names if name in best.outputs]
        figures = {name: figure(best.outputs[name]) for name in names}
        text = ", ".join(f"{name} = {cell.text}" for name, cell in figures.items())
        detail = "; ".join(cell.detail for cell in figures.values() if cell.detail)
        rows.append([Cell(limit.text), Cell(text or "not measured yet", detail)])
    for rule in record.space.rules:
        text = rule.text if isinstance(rule, Comparison) else f"the function {name_of(rule)}"
        rows.append([Cell(text), Cell("holds")])
    caption = "A limit on an output is on its average, and single runs may break it."
    header = ["Limit", "At the recommended settings"]
    return Grid(header, rows, caption * bool(record.goal.limits)) if rows else None


def _objective_names(record: Record) -> list[str]:
    return [formula.text for formula, _ in record.goal.objectives] or ["Average value"]


def _gains(record: Record) -> list[Card]:
    """One for each objective, since a gain in the first is often paid for in another."""
    best, objectives = record.best, record.goal.objectives
    if style_of(best).is_baseline:
        return [Card("Gain over the baseline", "None", "the baseline is itself the recommendation")]
    if len(objectives) < 2:
        return [_gain("Gain over the baseline", best.improvement)]
    gains = zip(
        _objective_names(record), [best.improvement, *style_of(best).other_gains], strict=False
    )
    return [_gain(f"Gain in {name} over the baseline", gain) for name, gain in gains]


def _gain(label: str, gain: Estimate | None) -> Card:
    if gain is None:
        return Card(label, "Not measured", "no pairs of runs compare the two", "doubtful")
    cell, (low, high) = figure(gain), gain.interval or (-np.inf, np.inf)
    spread = f"95% interval {cell.detail}, " * bool(cell.detail)
    source = f"{spread}from {gain.n} pair{'s' * (gain.n != 1)} of runs" if gain.n else "exact"
    if low > 0:
        return Card(label, f"{cell.text} better", source, "good")
    if high < 0:
        return Card(
            label, f"{cell.text.lstrip('−')} worse", f"a gain of {cell.text}; {source}", "doubtful"
        )
    if low == high:
        return Card(label, "None", source)
    return Card(label, "Not clear", f"estimated at {cell.text}; {source}", "doubtful")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
