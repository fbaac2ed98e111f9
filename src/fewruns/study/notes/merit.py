"""One figure for each run that says how good its setting is, under any goal."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.slopes import slopes
from fewruns.study.notes.nearby import trend_terms, windows
from fewruns.study.notes.record import Record, Runs

STEP = 1e-6  # of an output's spread
# A constraint binds if its slack is less than this share of its spread over the runs.
BINDING = 0.25
PRECISE = 0.2  # the relative error of a gradient that is good enough for a price


def merit(record: Record) -> Runs:
    """The cost, plus a price on each constraint that binds at the answer: its Lagrangian.

    Other objectives count as binding constraints. The prices are those that best cancel the cost's
    slope in the variables that are off their bounds, as the Karush-Kuhn-Tucker conditions demand.
    If the answer probably breaks a limit, only the broken limits count.
    """
    assert record.cube is not None
    cube, goal = record.cube, record.goal
    if goal.is_plain:
        columns = np.full((len(record), 1), np.nan)
        columns[record.series[None].rows, 0] = record.series[None].values
        levels = np.zeros(1)
    else:
        columns, levels = _linearised(record)
    told = np.isfinite(columns).all(axis=1)
    if not told.any():
        return record.runs(np.full(len(record), np.nan))
    if (levels > 0).any():
        broken = columns[:, levels > 0]
        return record.runs((broken / (broken[told].std(axis=0) + 1e-300)).sum(axis=1))
    columns = np.hstack([columns, cube.excesses(record.points)[record.sites]])
    levels = np.append(levels, cube.excesses(record.centre))
    binding = levels >= -BINDING * columns[told].std(axis=0)
    cost, priced = columns[:, 0], columns[:, binding][:, 1:]
    if not priced.size:
        return record.runs(cost)
    inside = np.flatnonzero((record.sides == 0) & ~cube.categorical).tolist()
    return record.runs(cost + priced @ _prices(record, np.column_stack([cost, priced]), inside))


def _linearised(record: Record) -> tuple[FloatArray, FloatArray]:
    """A column for each objective and limit, and its level at the answer (0 for an objective).

    A formula is about the outputs' means, so it is made linear in them before it meets one run.
    """
    goal, space = record.goal, record.study.space
    outputs = np.reshape([record.output(name) for name in goal.outputs], (-1, len(record))).T
    known = outputs[np.isfinite(outputs).all(axis=1)]
    if not len(known):
        return np.full((len(record), 1), np.nan), np.zeros(1)
    near = ((record.points - record.centre) ** 2).sum(axis=1)[record.sites]
    nearest = known[np.argsort(near[np.isfinite(outputs).all(axis=1)])[:5]].mean(axis=0)
    figures = record.answer.outputs
    means = np.array(
        [figures[n].mean if n in figures else nearest[i] for i, n in enumerate(goal.outputs)]
    )

    def formulas(points: FloatArray, means: FloatArray) -> FloatArray:
        means = np.broadcast_to(means, (len(points), len(goal.outputs)))
        return np.hstack([goal.costs(points, means), goal.excesses(points, means)])

    points = space.encode(record.settings)[record.sites]
    with np.errstate(all="ignore"):
        ahead, behind = (formulas(points, means + step * (outputs - means)) for step in (STEP, 0))
        columns = behind + (ahead - behind) / STEP
    levels = formulas(record.answer.point[None], means)[0]
    levels[: len(goal.objectives)] = 0
    is_feasible = record.answer.feasibility is None or record.answer.feasibility >= 0.5
    return columns, np.minimum(levels, 0) if is_feasible else levels


def _prices(record: Record, columns: FloatArray, inside: list[int]) -> FloatArray:
    """Those of all columns but the first. With nothing to tell them by, they weigh as it does."""
    from scipy.optimize import nnls

    runs = record.runs(columns.sum(axis=1))
    spreads = columns[runs.rows].std(axis=0)
    fallback = spreads[0] / (spreads[1:] + 1e-300) * (spreads[1:] > 0)
    fits = list(windows(record, runs, record.centre))
    # The middle window, or a wider one if its runs are too alike to show the slopes.
    prices, doubt = fallback, np.inf
    for near, offsets in fits[len(fits) // 2 :: -1] if inside else ():
        terms = trend_terms(offsets)
        found = np.array([slopes(terms, column, inside) for column in columns[near.rows].T])
        gradients, errors = found[..., 0], found[..., 1]
        if not gradients[1:].any():
            continue
        known = np.where(np.isfinite(errors), errors, 0)  # an unknown slope is 0, and has no say
        own = (np.linalg.norm(known, axis=1) / (np.linalg.norm(gradients, axis=1) + 1e-300)).max()
        if own < doubt and doubt > PRECISE:
            prices, doubt = nnls(gradients[1:].T, -gradients[0])[0], own
    return prices
