"""A row for each design of a list, with its runs and its estimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fewruns.problem.finite import Finite
from fewruns.problem.goal import Goal
from fewruns.problem.names import design_name
from fewruns.problem.observations import Table
from fewruns.stats.means import weighed_means
from fewruns.strategies.answer import Answer
from fewruns.strategies.selection.appraisal import appraise
from fewruns.strategies.selection.contest import Contest
from fewruns.study.pairs import Pairs
from fewruns.study.printing import Names, Style
from fewruns.study.standings import Standings, standings
from fewruns.study.study import Study

MOST_UNTRIED_ROWS = 1000

Row = dict[str, Any]


def named(style: Style, space: Any, answer: Answer) -> Style:
    """`style`, with the names of the answer's designs if the space is a list."""
    if not isinstance(space, Finite):
        return style
    groups = [int(answer.point[0])], answer.subset or (), answer.dropped
    names = (tuple(design_name(space, position) for position in group) for group in groups)
    return style._replace(names=Names(*names))


def rows_after(study: Study, answer: Answer) -> list[Row] | None:
    """From the runs of the search and of its confirmation. None unless the space is a list."""
    if not isinstance(space := study.space, Finite):
        return None
    confirmation, search = study.confirmation, study.observations
    fresh = confirmation.told + confirmation.baseline.told if confirmation else []
    runs = search.table().joined(search.table_of(fresh))
    return design_rows(space, study.setup.goal, runs, answer.subset or (0,), study.setup.crn)


def design_rows(
    space: Finite, goal: Goal, runs: Table, chosen: Sequence[int], paired: bool
) -> list[Row]:
    """The `chosen` designs first, and then the others by their first objective.

    Designs without a run come last, unless they are very many: then they are left out.
    """
    positions = runs.points[:, 0].astype(np.intp)
    failures = np.bincount(positions[np.isnan(runs.costs)], minlength=space.size)
    blank: Row = {"mean": None, "stderr": None, "interval": None, "n": 0, "failed": 0}
    if is_plain := runs.outputs is None:
        blank |= {"gap": None, "gap_interval": None} if paired else {}
    else:
        blank |= {"outputs": {}, "feasibility": None}
    if not len((worked := runs.distinct()).costs):
        figures = {}
    elif is_plain:
        figures = _plain_figures(goal, worked, space.size, chosen[0] if paired else None)
    else:
        figures = _contest_figures(Contest(goal, worked, paired=paired))

    sign = goal.value(1.0)
    valued = (position for position, row in figures.items() if row["mean"] is not None)
    ranked = sorted(valued, key=lambda position: sign * figures[position]["mean"])
    tried = np.unique(positions).tolist()
    rest = range(space.size) if space.size - len(tried) <= MOST_UNTRIED_ROWS else ()
    rows = []
    for position in dict.fromkeys([*chosen, *ranked, *tried, *rest]):
        x, name = space.render(np.array([position], float)), space.given_name(position)
        row = {"design": x if name is None else name, "x": x} | blank | figures.get(position, {})
        rows.append(row | {"failed": int(failures[position])})
    return rows


def _plain_figures(goal: Goal, runs: Table, size: int, base: int | None) -> dict[int, Row]:
    """With a `base`, runs are paired by their seeds, and each design has its gap to that one."""
    positions, values = runs.points[:, 0].astype(np.intp), goal.value(1.0) * runs.costs + 0.0
    table, gaps = standings(positions, values, size), None
    if base is not None:
        pairs = Pairs(positions, np.unique(runs.seeds, return_inverse=True)[1], values, table)
        table, gaps = pairs.standings, pairs.gaps_to(base).rows()
    if runs.errors is not None:
        seeds = None if base is None else runs.seeds
        table = _weighed(table, *weighed_means(positions, values, runs.errors, seeds, size))
    rows = {position: table.row(position) for position in np.flatnonzero(table.counts).tolist()}
    return rows if gaps is None else {i: row | gaps[i] for i, row in rows.items()}


def _weighed(table: Standings, *figures: np.ndarray) -> Standings:
    from scipy.special import stdtrit

    means, stderrs, _, dofs = figures
    margins = stderrs * stdtrit(np.where(dofs > 0, dofs, np.nan), 0.975)
    return table._replace(means=means, stderrs=stderrs, dofs=dofs, margins=margins)


def _contest_figures(contest: Contest) -> dict[int, Row]:
    value, rows = contest.goal.value, {}
    for answer in appraise(contest, np.arange(len(contest.designs))):
        rows[int(answer.point[0])] = {
            "mean": None if answer.mean is None else value(answer.mean),
            "stderr": answer.stderr,
            "interval": answer.interval and tuple(sorted(map(value, answer.interval))),
            "n": answer.n,
            "outputs": dict(answer.outputs),
            "feasibility": answer.feasibility,
        }
    return rows
