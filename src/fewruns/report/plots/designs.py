"""The designs of a list, side by side."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fewruns.api.optimizer import Optimizer
from fewruns.base import checks
from fewruns.base.lookup import Lookup
from fewruns.report.plots.drawing import (
    BROKEN,
    CHOSEN,
    TREND,
    distinct_items,
    legend_above,
    name_rows,
    new_axes,
    short,
)
from fewruns.report.plots.results import Results, results_of
from fewruns.study.recommendation import Recommendation
from fewruns.study.standings import standings


class _Row(NamedTuple):
    """Where the runs cannot give a figure, it is NaN."""

    label: str
    mean: float
    low: float
    high: float
    runs: int
    failed: int
    kind: str


KINDS = {
    "chosen": (CHOSEN, CHOSEN),
    "others": (TREND, TREND),
    "likely breaks a limit": (BROKEN, "white"),
}


def designs(search: Optimizer | Recommendation, *, top: int = 30, ax: Axes | None = None) -> Axes:
    """The `top` designs, best first, with their 95% intervals and the runs that each got.

    Args:
        search: An optimizer, or a result of `minimize` or `maximize`.
        top: How many designs to show. The chosen ones are always shown.
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda beds: abs(beds - 42), fr.Designs([30, 40, 50]), budget=15)
    >>> len(plot.designs(best, top=2).get_yticklabels())
    2
    """
    results = results_of(search)
    rows, total = design_rows(results, checks.whole("top", top, 1))
    return draw_designs(
        ax or new_axes(7.5, min(1.4 + 0.22 * len(rows), 40)), rows, total, results.name
    )


def design_rows(results: Results, top: int) -> tuple[list[_Row], int]:
    """The rows to show, and how many designs have been run."""
    if results.best.designs is None:
        rows = _from_runs(results)
        return [row for i, row in enumerate(rows) if i < top or row.kind == "chosen"], len(rows)
    tried = [row for row in results.best.designs if row["n"] or row["failed"]]
    chosen = len(results.best.subset or [results.best.x])
    shown, rows = tried[: max(top, chosen)], []
    labels = results.labels([row["x"] for row in shown])
    for i, (row, label) in enumerate(zip(shown, labels, strict=True)):
        figures = np.array([row["mean"], *(row["interval"] or (None, None))], float).tolist()
        breaks = row.get("feasibility") is not None and row["feasibility"] < 0.5
        kind = "chosen" if i < chosen else "likely breaks a limit" if breaks else "others"
        rows.append(_Row._make([label, *figures, row["n"], row["failed"], kind]))
    return rows, len(tried)


def draw_designs(ax: Axes, rows: list[_Row], total: int, name: str) -> Axes:
    means, lows, highs = np.array([row[1:4] for row in rows], float).T
    reaches, places = np.abs([means - lows, highs - means]), np.arange(len(rows))
    for kind, (color, face) in KINDS.items():
        if (among := np.array([row.kind == kind for row in rows])).any():
            style: dict[str, Any] = {
                "fmt": "o",
                "ms": 4,
                "color": color,
                "mfc": face,
                "label": kind,
            }
            ax.errorbar(means[among], places[among], xerr=reaches[:, among], **style)
    longest = int(6.5 * ax.figure.bbox.width / ax.figure.dpi)
    name_rows(ax, [short(row.label, longest) for row in rows])
    counts = [f"{row.runs} + {row.failed} failed" if row.failed else str(row.runs) for row in rows]
    right = ax.secondary_yaxis("right")
    right.set_yticks(places, counts, fontsize=8)
    right.set_ylabel("runs")
    part = f" (the best {len(rows)} of {total:,} designs)" * (len(rows) < total)
    ax.set_xlabel(f"{'mean' if name == 'value' else name} and 95% interval{part}", parse_math=False)
    ax.grid(axis="y", color="0.92")
    legend_above(ax)
    return ax


def _from_runs(results: Results) -> list[_Row]:
    """A search over variables has no table of designs, so each setting that it ran is one."""
    best = results.best
    distinct, positions = distinct_items(results.settings)
    table = standings(positions, results.values, len(distinct))
    chosen = set(map(Lookup(distinct).find, best.subset or [best.x]))
    if results.record is not None:
        sign = results.record.goal.value(1.0)
    else:  # a recommendation does not state its direction, but it lies on the good side
        sign = -1.0 if (best.mean or 0) > float(np.nanmean(table.means)) else 1.0
    broke = np.zeros(len(positions)) if results.broke is None else results.broke
    breaks = 2 * np.bincount(positions, broke) > np.bincount(positions)
    labels, rows = results.labels(distinct), []
    for i in table.order(sign).tolist():
        mean, margin = table.means[i], table.margins[i]
        kind = "chosen" if i in chosen else "likely breaks a limit" if breaks[i] else "others"
        rows.append(
            _Row(
                labels[i],
                mean,
                mean - margin,
                mean + margin,
                table.counts[i],
                table.failures[i],
                kind,
            )
        )
    return rows
