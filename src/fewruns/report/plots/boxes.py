"""The boxes of a partition search."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from fewruns.api.classes import PartitionSearch
from fewruns.api.optimizer import Optimizer, study_of
from fewruns.base.arrays import IntArray
from fewruns.base.errors import OptionError
from fewruns.report.plots.drawing import (
    CHOSEN,
    legend_above,
    name_rows,
    new_axes,
    short,
    variable_label,
)
from fewruns.report.plots.results import results_of
from fewruns.strategies.limits.search import unwrapped
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.search import Partition


def boxes(search: PartitionSearch, *, ax: Axes | None = None) -> Axes:
    """The boxes of a partition search, shaded by their runs, with the chosen one outlined.

    Two variables are drawn as a plane with the runs on it. Otherwise each variable is a row.

    Args:
        search: An optimizer of the method "partition".
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> opt = fr.create("partition", {"beds": fr.Int(10, 60), "nurses": fr.Int(1, 9)}, budget=30)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), sum(trial.x.values()))
    >>> plot.boxes(opt).get_xlabel()
    'beds'
    """
    strategy = unwrapped(study_of(search).strategy) if isinstance(search, Optimizer) else None
    if not isinstance(strategy, Partition):
        raise OptionError('boxes takes an optimizer from create("partition", ...)')
    best, settings, *_ = results_of(search)
    grid, cube = strategy.grid, strategy.grid.cube
    points = np.array([cube.encode(cube.read(x)) for x in [*settings, best.x]])
    intervals = [_intervals(grid, variable) for variable in range(cube.dimension)]
    labels = [variable_label(axis.name) for axis in cube.free_axes]
    cells = grid.cells(points)
    if cube.dimension != 2:
        ax = ax or new_axes(7.5, min(1.2 + 0.28 * cube.dimension, 40))
        _draw_rows(ax, intervals, cells[:-1], cells[-1])
        name_rows(ax, labels)
        return ax
    ax = ax or new_axes(6.5, 5)
    _draw_plane(ax, intervals, cells[:-1], cells[-1])
    x, y = points.T  # often on a bound, where the frame would cut a marker in half
    ax.scatter(x[:-1], y[:-1], s=8, color="0.15", linewidths=0, clip_on=False, label="run")
    star: dict[str, Any] = {"color": CHOSEN, "ms": 12, "mec": "white", "zorder": 3}
    ax.plot(x[-1], y[-1], "*", **star, clip_on=False, label="recommendation")
    ax.set_xlabel(labels[0], parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    legend_above(ax)
    return ax


class _Interval(NamedTuple):
    """`start` and `width` are on the unit scale, and `label` is in the user's terms."""

    start: float
    width: float
    label: str


def _intervals(grid: Grid, variable: int) -> list[_Interval]:
    name, intervals = grid.cube.free_axes[variable].name, []
    for position in range(grid.sizes[variable]):
        cell = np.minimum(position, grid.sizes - 1)
        start, end = grid.place(cell, 0.0)[variable], grid.place(cell, 1.0)[variable]
        ends = [f"{v:.4g}" if isinstance(v, float) else short(v, 16) for v in grid.box(cell)[name]]
        intervals.append(_Interval(start, end - start, " to ".join(dict.fromkeys(ends))))
    return intervals


def _draw_plane(
    ax: Axes, intervals: list[list[_Interval]], cells: IntArray, best: IntArray
) -> None:
    def box(cell: IntArray) -> Rectangle:
        x, y = intervals[0][cell[0]], intervals[1][cell[1]]
        return Rectangle((x.start, y.start), x.width, y.width)

    visited, runs = np.unique(cells, axis=0, return_counts=True)
    _shade(ax, list(map(box, visited)), runs, [box(best)])
    for axis, along in zip((ax.xaxis, ax.yaxis), intervals, strict=True):
        named = along[:: math.ceil(len(along) / 4)]
        centres = [start + width / 2 for start, width, _ in named]
        axis.set_ticks(centres, [each.label for each in named], fontsize=8, parse_math=False)
    ax.set(xlim=(0, 1), ylim=(0, 1))


def _draw_rows(ax: Axes, intervals: list[list[_Interval]], cells: IntArray, best: IntArray) -> None:
    shaded, outlined, runs = [], [], []
    for row, along in enumerate(intervals):
        runs.append(np.bincount(cells[:, row], minlength=len(along)))
        for position, (start, width, label) in enumerate(along):
            shaded.append(Rectangle((start, row - 0.4), width, 0.8))
            if position == best[row]:
                outlined.append(shaded[-1])
            if position == best[row] or width > 0.15:
                centre = start + width / 2
                ax.text(centre, row, label, ha="center", va="center", size=8, parse_math=False)
    _shade(ax, shaded, np.concatenate(runs), outlined)
    ax.set(xlim=(-0.005, 1.005), xticks=[], xlabel="intervals, with the chosen box outlined")
    ax.spines[:].set_visible(False)


def _shade(ax: Axes, patches: list[Rectangle], runs: IntArray, chosen: list[Rectangle]) -> None:
    light_blues = LinearSegmentedColormap.from_list("runs", ["#f4f8fc", "#6fa3d2"])
    shaded = PatchCollection(patches, cmap=light_blues, edgecolor="white", array=runs)
    shaded.set_clim(0, runs.max())
    ax.add_collection(shaded)
    ax.add_collection(PatchCollection(chosen, facecolor="none", edgecolor=CHOSEN, linewidth=1.8))
    ax.figure.colorbar(shaded, ax=ax, label="runs", aspect=30, ticks=MaxNLocator(5, integer=True))
