"""The pictures that `fewruns.plot` offers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fewruns.api.classes import PartitionSearch
from fewruns.api.optimizer import Optimizer, study_of
from fewruns.base import checks
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError
from fewruns.base.lookup import Lookup
from fewruns.problem.cube import Cube
from fewruns.problem.goal import LARGEST_COST
from fewruns.strategies.partition.grid import Grid
from fewruns.strategies.partition.search import Partition
from fewruns.study.printing import show
from fewruns.study.recommendation import Recommendation
from fewruns.study.standings import standings

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.collections import PatchCollection
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install 'fewruns[plot]'") from error


_RUNS, _TREND, _CHOSEN, _FAILED = "#8aa9c9", "#1f4e79", "#d95f02", "#555555"
_LEGEND: dict[str, Any] = {"ncols": 5, "frameon": False, "fontsize": 8, "columnspacing": 1.2}
_MOST_PANELS, _MOST_NAMED_CHOICES = 60, 12


def progress(search: Optimizer | Recommendation, *, ax: Axes | None = None) -> Axes:
    """Each run's value in order, their running median, and the recommendation's interval."""
    best, _, values = _results(search)
    ax = ax or _new_axes(7, 3.6)
    runs = np.arange(1, len(values) + 1)
    _draw_runs(ax, runs, values)
    worked = np.isfinite(values)
    # The best value so far would mostly show luck.
    ax.plot(runs[worked], _running_median(values[worked]), color=_TREND, label="running median")
    if best.mean is not None:
        ax.axhline(best.mean, color=_CHOSEN, linewidth=1.2, label="recommendation")
    if best.interval is not None:
        label = "its 95% interval" + ("" if best.confirmed else " (not confirmed)")
        ax.axhspan(*best.interval, color=_CHOSEN, alpha=0.25, linewidth=0, label=label)
    ax.set(xlabel="run", ylabel="value")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _scale_values(ax, values)
    _legend_above(ax)
    return ax


def designs(search: Optimizer | Recommendation, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """The `top` designs, best first, with their 95% intervals and the runs that each got."""
    best, settings, values = _results(search)
    distinct, positions = _distinct(settings)
    table = standings(positions, values, len(distinct))
    chosen = map(Lookup(distinct).find, best.subset or [best.x])
    if isinstance(search, Optimizer):
        maximizes = search.direction == "maximize"
    else:  # a recommendation does not state its direction, but it lies on the good side
        maximizes = (best.mean or 0) > float(np.nanmean(table.means))
    order = table.order(-1.0 if maximizes else 1.0)
    is_chosen = np.isin(order, [i for i in chosen if i is not None])
    shown = (np.arange(len(order)) < checks.whole("top", top, 1)) | is_chosen
    order, is_chosen, rows = order[shown], is_chosen[shown], np.arange(shown.sum())

    ax = ax or _new_axes(7.5, min(1.4 + 0.22 * len(rows), 40))
    for among, color, label in ((is_chosen, _CHOSEN, "chosen"), (~is_chosen, _TREND, "others")):
        if among.any():
            means, margins = table.means[order[among]], table.margins[order[among]]
            ax.errorbar(means, rows[among], xerr=margins, fmt="o", ms=4, color=color, label=label)
    _name_rows(ax, [_label(distinct[i], 48) for i in order])
    runs = zip(table.counts[order], table.failures[order], strict=True)
    counts = [f"{count} + {failed} failed" if failed else str(count) for count, failed in runs]
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, counts, fontsize=8)
    right.set_ylabel("runs")
    part = f" (the best {len(rows)} of {len(distinct):,} designs)" * (len(rows) < len(distinct))
    ax.set_xlabel(f"mean and 95% interval{part}")
    ax.grid(axis="y", color="0.92")
    _legend_above(ax)
    return ax


def variables(
    search: Optimizer | Recommendation,
    names: Sequence[str | int] | None = None,
    *,
    axes: Iterable[Axes] | None = None,
) -> list[Axes]:
    """A panel for each variable, or for each of `names`, with every run's value against it.

    A line marks the recommended setting. The variables of a list of bounds are named 0, 1, ...
    """
    best, settings, values = _results(search)
    columns = _columns([*settings, best.x])
    names = list(columns) if names is None else [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in columns]:
        raise OptionError(
            f"unknown variable {unknown[0]!r}; choose from {checks.brief([*columns])}"
        )
    if not 1 <= len(names) <= _MOST_PANELS:
        raise OptionError(f"give the names of 1 to {_MOST_PANELS} variables, got {len(names)}")
    panels = _new_panels(len(names)) if axes is None else list(np.ravel(np.array(axes, object)))
    if len(panels) < len(names):
        raise OptionError(f"{len(names)} variables need as many axes, got {len(panels)}")

    for ax, name in zip(panels, names, strict=False):
        column = columns[name]
        if all(map(checks.is_number, column)):
            places = np.array(column, float)
            if _is_logarithmic(search, name, places):
                ax.set_xscale("log")
            else:
                whole = all(isinstance(value, int) for value in column)
                ax.xaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
        else:
            places = _name_choices(ax, column)
        _draw_runs(ax, places[:-1], values)
        ax.axvline(places[-1], color=_CHOSEN, linewidth=1.2, zorder=0, label="recommendation")
        ax.set_xlabel(_variable_label(name), parse_math=False)
        _scale_values(ax, values)
    if axes is None:
        keys = panels[0].get_legend_handles_labels()
        panels[0].figure.legend(*keys, loc="outside upper right", **_LEGEND)
    return panels[: len(names)]


def boxes(search: PartitionSearch, *, ax: Axes | None = None) -> Axes:
    """The boxes of a partition search, shaded by their runs, with the chosen one outlined.

    Two variables are drawn as a plane with the runs on it. Otherwise each variable is a row.
    """
    strategy = study_of(search).strategy if isinstance(search, Optimizer) else None
    if not isinstance(strategy, Partition):
        raise OptionError('boxes takes an optimizer from create("partition", ...)')
    best, settings, _ = _results(search)
    grid, cube = strategy.grid, strategy.grid.cube
    points = np.array([cube.encode(cube.read(x)) for x in [*settings, best.x]])
    intervals = [_intervals(grid, variable) for variable in range(cube.dimension)]
    labels = [_variable_label(axis.name) for axis in cube.free_axes]
    cells = grid.cells(points)
    if cube.dimension != 2:
        ax = ax or _new_axes(7.5, min(1.2 + 0.28 * cube.dimension, 40))
        _draw_rows(ax, intervals, cells[:-1], cells[-1])
        _name_rows(ax, labels)
        return ax
    ax = ax or _new_axes(6.5, 5)
    _draw_plane(ax, intervals, cells[:-1], cells[-1])
    x, y = points.T  # often on a bound, where the frame would cut a marker in half
    ax.scatter(x[:-1], y[:-1], s=8, color="0.15", linewidths=0, clip_on=False, label="run")
    star: dict[str, Any] = {"color": _CHOSEN, "ms": 12, "mec": "white", "zorder": 3}
    ax.plot(x[-1], y[-1], "*", **star, clip_on=False, label="recommendation")
    ax.set_xlabel(labels[0], parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    _legend_above(ax)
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
        ends = [f"{v:.4g}" if isinstance(v, float) else _label(v, 16) for v in grid.box(cell)[name]]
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


def _results(search: Any) -> tuple[Recommendation, list[Any], FloatArray]:
    """The recommendation, and each finished run's setting and value, which is NaN if it failed."""
    if not isinstance(search, Optimizer | Recommendation) or search.history is None:
        raise OptionError(
            "a plot needs the runs: pass the optimizer, or the result of minimize or maximize"
        )
    runs = [run for run in search.history if run["state"] != "pending"]
    values = np.array([run["value"] for run in runs], float).clip(-LARGEST_COST, LARGEST_COST)
    if np.isnan(values).all():
        raise OptionError("there is nothing to plot until a run has a result")
    best = search.recommend() if isinstance(search, Optimizer) else search
    return best, [run["x"] for run in runs], values


def _columns(settings: list[Any]) -> dict[Any, list[Any]]:
    """Each variable's values. Designs that are not all made of the same variables count as one."""
    rows = [dict(enumerate(x.tolist())) if isinstance(x, np.ndarray) else x for x in settings]
    if all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows):
        return {name: [row[name] for row in rows] for name in rows[0]}
    return {"design": settings}


def _distinct(items: list[Any]) -> tuple[list[Any], IntArray]:
    """The different items, and the position of each item among them."""

    def key(item: Any) -> Any:
        if isinstance(item, dict):
            return tuple((name, key(value)) for name, value in item.items())
        if isinstance(item, np.ndarray):
            return item.tobytes()
        return (type(item), item) if isinstance(item, str | int | float) else id(item)

    seen: dict[Any, tuple[int, Any]] = {}
    positions = [seen.setdefault(key(item), (len(seen), item))[0] for item in items]
    return [item for _, item in seen.values()], np.array(positions, np.intp)


def _running_median(values: FloatArray) -> FloatArray:
    from scipy.ndimage import median_filter

    return median_filter(values, size=min(len(values) // 12, 500) | 1, mode="mirror")


def _is_logarithmic(search: Optimizer | Recommendation, name: Any, places: FloatArray) -> bool:
    if isinstance(search, Optimizer) and isinstance(cube := study_of(search).space, Cube):
        return any(axis.log for axis in cube.axes if axis.name == name)
    # A recommendation has no space, but a search starts by covering it evenly.
    return bool(places.min() > 0 and np.median(places[:20]) < 0.05 * places[:20].max())


def _new_axes(width: float, height: float) -> Axes:
    ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _new_panels(count: int) -> list[Axes]:
    columns = count if count < 4 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    size = (max(4.5, 2.4 * columns), 1.8 * rows + 0.8)
    figure = plt.figure(figsize=size, layout="constrained")
    figure.supylabel("value", fontsize="medium")
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for i, ax in enumerate(panels):
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(which="both", labelsize=8, labelleft=i % columns == 0)
    return panels


def _draw_runs(ax: Axes, places: np.ndarray, values: FloatArray) -> None:
    failed = np.isnan(values)
    size = 14 if len(values) < 1000 else 4
    ax.scatter(places[~failed], values[~failed], s=size, color=_RUNS, linewidths=0, label="run")
    if failed.any():  # they have no value, so they stand along the top
        top, frame = np.full(failed.sum(), 0.98), ax.get_xaxis_transform()
        ax.plot(places[failed], top, "x", color=_FAILED, ms=4, transform=frame, label="failed")


def _scale_values(ax: Axes, values: FloatArray) -> None:
    """Early runs can be so bad that a linear scale would flatten all of the later ones."""
    lowest, middle, highest = np.nanquantile(values, [0, 0.5, 1])
    if lowest > 0 and highest > 20 * middle:
        ax.set_yscale("log")


def _shade(ax: Axes, patches: list[Rectangle], runs: IntArray, chosen: list[Rectangle]) -> None:
    light_blues = LinearSegmentedColormap.from_list("runs", ["#f4f8fc", "#6fa3d2"])
    shaded = PatchCollection(patches, cmap=light_blues, edgecolor="white", array=runs)
    shaded.set_clim(0, runs.max())
    ax.add_collection(shaded)
    ax.add_collection(PatchCollection(chosen, facecolor="none", edgecolor=_CHOSEN, linewidth=1.8))
    ax.figure.colorbar(shaded, ax=ax, label="runs", aspect=30, ticks=MaxNLocator(5, integer=True))


def _name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, fontsize=8, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def _name_choices(ax: Axes, column: list[Any]) -> FloatArray:
    """Name the choices along the axis, and return each entry's place."""
    choices, positions = _distinct(column)
    named = range(0, len(choices), math.ceil(len(choices) / _MOST_NAMED_CHOICES))
    labels = [_label(choices[i], 16) for i in named]
    crowded = sum(map(len, labels)) > 20
    slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if crowded else {}
    ax.set_xticks(named, labels, parse_math=False, **slant)
    margin = max(0.5, 0.03 * len(choices))
    ax.set_xlim(-margin, len(choices) - 1 + margin)
    return positions.astype(float)


def _legend_above(ax: Axes) -> None:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), **_LEGEND)


def _variable_label(name: Any) -> str:
    return f"x[{name}]" if isinstance(name, int) else _label(name, 28)


def _label(item: Any, longest: int) -> str:
    """One short line. It keeps both ends, as that is where long names tend to differ."""
    text = "".join(
        c if c.isprintable() else " " for c in (item if type(item) is str else show(item))
    )
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"
