"""The trade-off between objectives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fewruns.api.optimizer import Optimizer
from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.base.lookup import same
from fewruns.report.members import at_baseline, objectives_at
from fewruns.report.plots.drawing import (
    CHOSEN,
    FAILED,
    TREND,
    draw_runs,
    legend_above,
    new_axes,
    short,
)
from fewruns.report.plots.results import results_of
from fewruns.report.record import Record
from fewruns.study.recommendation import Recommendation


def front(
    search: Optimizer | Recommendation,
    objectives: Sequence[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The members of the front with their 95% intervals, numbered from 1, over the single runs.

    Args:
        search: An optimizer or a result of `minimize`, with several objectives.
        objectives: The two to draw, as they were written. By default the first two.
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> def simulate(beds):
    ...     return {"cost": beds, "wait": 60 / beds}
    >>> best = fr.minimize(simulate, fr.Designs([1, 2, 3]), budget=30, objective=["cost", "wait"])
    >>> plot.front(best).get_ylabel()
    'wait (lower is better)'
    """
    record = results_of(search).record or Record(search)
    texts = [formula.text for formula, _ in record.goal.objectives]
    if len(texts) < 2 or not record.best.front:
        raise OptionError(
            'front takes a search with several objectives, as in objective=["a", "b"]'
        )
    wanted = texts[:2] if objectives is None else list(objectives)
    if len(wanted) != 2 or any(text not in texts for text in wanted):
        raise OptionError(f"objectives must be two of {texts}, got {checks.brief(objectives)}")
    return draw_front(ax or new_axes(6, 4.5), record, list(map(texts.index, wanted)))


def draw_front(ax: Axes, record: Record, pair: list[int]) -> Axes:
    goal, members = record.goal, record.best.front or []
    estimates = [objectives_at(record, member) for member in members]
    figures = np.array(
        [[(e.mean, *(e.interval or [e.mean] * 2)) for e in row] for row in estimates]
    )
    x, y = figures[:, pair].transpose(1, 2, 0)  # the means, and the intervals' two ends
    is_answer = np.array([same(member.x, record.best.x) for member in members])
    is_confirmed = np.array([member.confirmed for member in members])
    for among, color, face, label in (
        (~is_answer & is_confirmed, TREND, TREND, "front"),
        (~is_answer & ~is_confirmed, TREND, "white", "front (not confirmed)"),
        (is_answer, CHOSEN, CHOSEN if record.best.confirmed else "white", "recommendation"),
    ):
        if among.any():
            xerr, yerr = (np.abs(each[1:] - each[0])[:, among] for each in (x, y))
            style: dict[str, Any] = {"color": color, "mfc": face, "elinewidth": 1, "label": label}
            ax.errorbar(x[0, among], y[0, among], yerr, xerr, "o", ms=5, zorder=3, **style)
    for number, place in enumerate(zip(x[0], y[0], strict=True), 1):
        ax.annotate(str(number), place, (5, 4), textcoords="offset points", size=8, color=TREND)
    today = [at_baseline(record, goal.objectives[column].formula) for column in pair]
    if today[0] and today[1]:
        ax.plot(today[0].mean, today[1].mean, "s", color=FAILED, ms=5, zorder=4, label="baseline")
    # Runs far from the front would squeeze it into a corner.
    ax.margins(0.2)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    signs = np.array([objective.sign for objective in goal.objectives])
    runs = (signs * goal.costs(record.points, record.outputs()))[:, pair]
    shown, broke = np.isfinite(runs).all(axis=1) & ~record.failed, record.broke_a_limit()
    draw_runs(ax, runs[shown, 0], runs[shown, 1], None if broke is None else broke[shown])
    for dots in ax.collections[-2:]:
        dots.set_alpha(0.55 if dots.get_zorder() < 2 else 1)
    for axis, (formula, sign) in zip(
        (ax.xaxis, ax.yaxis), map(goal.objectives.__getitem__, pair), strict=True
    ):
        better = "lower" if sign > 0 else "higher"
        axis.set_label_text(f"{short(formula.text, 28)} ({better} is better)", parse_math=False)
    legend_above(ax)
    return ax
