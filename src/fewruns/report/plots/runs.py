"""The runs themselves: in their order, and against each variable."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fewruns.api.optimizer import Optimizer
from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.problem.cube import Cube
from fewruns.report.plots.drawing import (
    CHOSEN,
    FAILED,
    TREND,
    draw_runs,
    legend_above,
    legend_above_panels,
    name_choices,
    new_axes,
    number_axis,
    panels_for,
    pick_variables,
    scale_values,
    variable_label,
)
from fewruns.report.plots.results import Results, results_of
from fewruns.study.recommendation import Recommendation


def progress(search: Optimizer | Recommendation, *, ax: Axes | None = None) -> Axes:
    """Each run's value in order, their running median, and the recommendation's interval.

    Args:
        search: An optimizer, or a result of `minimize` or `maximize`.
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda x: x[0] + x[1], [(0, 1)] * 2, budget=15)
    >>> plot.progress(best).figure.savefig("progress.png")
    """
    results = results_of(search)
    return draw_progress(ax or new_axes(7, 3.6), results)


def draw_progress(ax: Axes, results: Results) -> Axes:
    best, values = results.best, results.values
    runs = np.arange(1, len(values) + 1)
    worked = np.isfinite(values)
    # The runs that compare the baseline with the answer would look like a late setback.
    aside = worked & (results.record is not None and results.record.of_baseline)
    broke = None if results.broke is None else results.broke[~aside]
    draw_runs(ax, runs[~aside], values[~aside], broke)
    if aside.any():
        ax.plot(runs[aside], values[aside], "s", color=FAILED, ms=3, label="baseline")
    worked &= ~aside
    # The best value so far would mostly show luck.
    ax.plot(runs[worked], _running_median(values[worked]), color=TREND, label="running median")
    if best.mean is not None:
        ax.axhline(best.mean, color=CHOSEN, linewidth=1.2, label="recommendation")
    if best.interval is not None:
        label = "its 95% interval" + ("" if best.confirmed else " (not confirmed)")
        ax.axhspan(*best.interval, color=CHOSEN, alpha=0.25, linewidth=0, label=label)
    ax.set_xlabel("run")
    ax.set_ylabel(results.name, parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    scale_values(ax, values)
    legend_above(ax)
    return ax


def variables(
    search: Optimizer | Recommendation,
    names: Sequence[str | int] | None = None,
    *,
    axes: Iterable[Axes] | None = None,
) -> list[Axes]:
    """A panel for each variable, or for each of `names`, with every run's value against it.

    A line marks the recommended setting. The variables of a list of bounds are named 0, 1, ...

    Args:
        search: An optimizer, or a result of `minimize` or `maximize`.
        names: The variables to show, up to 60. By default all.
        axes: Where to draw, one for each variable. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda x: x[0] + x[1], [(0, 1)] * 2, budget=15)
    >>> len(plot.variables(best))
    2
    """
    results = results_of(search)
    columns, values = _columns([*results.settings, results.best.x]), results.values
    if list(columns) == ["design"] and results.record is not None:
        columns = {"design": results.labels(columns["design"])}
    names = pick_variables(names, list(columns))
    panels = panels_for(len(names), axes, results.name)
    for ax, name in zip(panels, names, strict=False):
        column = columns[name]
        if all(map(checks.is_number, column)):
            places = number_axis(ax, column, _is_logarithmic(results, name, column))
        else:
            places = name_choices(ax, column)
        draw_runs(ax, places[:-1], values, results.broke)
        ax.axvline(places[-1], color=CHOSEN, linewidth=1.2, zorder=0, label="recommendation")
        ax.set_xlabel(variable_label(name), parse_math=False)
        scale_values(ax, values)
    if axes is None:
        legend_above_panels(panels)
    return panels


def _columns(settings: list[Any]) -> dict[Any, list[Any]]:
    """Each variable's values. Designs that are not all made of the same variables count as one."""
    rows = [dict(enumerate(x.tolist())) if isinstance(x, np.ndarray) else x for x in settings]
    if all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows):
        return {name: [row[name] for row in rows] for name in rows[0]}
    return {"design": settings}


def _running_median(values: FloatArray) -> FloatArray:
    from scipy.ndimage import median_filter

    return median_filter(values, size=min(len(values) // 12, 500) | 1, mode="mirror")


def _is_logarithmic(results: Results, name: Any, column: list[Any]) -> bool:
    if results.record is not None and isinstance(cube := results.record.space, Cube):
        return any(axis.log for axis in cube.axes if axis.name == name)
    # A list states no scale, but a search starts by covering it evenly.
    return bool(min(column) > 0 and np.median(column[:20]) < 0.05 * max(column[:20]))
