"""What an explanation's model says, and how well it predicts."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fewruns.api.optimizer import Optimizer
from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.report.analysis import Analysed, Analysis, Slice, analysis_of
from fewruns.report.plots.drawing import (
    BROKEN,
    CHOSEN,
    MANY_RUNS,
    RUNS,
    TREND,
    legend_above_panels,
    name_choices,
    name_rows,
    new_axes,
    number_axis,
    panels_for,
    pick_variables,
    short,
    variable_label,
)
from fewruns.study.recommendation import Recommendation

USUAL_SLICES = 12
LABEL_WIDTH = 20  # the letters that fit under a small panel
Explained = Analysed | Optimizer | Recommendation


def importance(search: Explained, *, top: int = 20, ax: Axes | None = None) -> Axes:
    """A bar for each variable's share of the variation. A poor model says so above them.

    Args:
        search: What `fewruns.explain` returned, or a search to explain.
        top: How many variables to show.
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda x: 3 * x[0] + x[1], [(0, 1)] * 2, budget=30, seed=1)
    >>> [label.get_text() for label in plot.importance(best).get_yticklabels()]
    ['x[0]', 'x[1]']
    """
    top, analysis = checks.whole("top", top, 1), analysis_of(search)
    ranked = analysis.importance()
    names, shares = list(ranked)[:top], list(ranked.values())[:top]
    ax = ax or new_axes(6.5, min(1.6 + 0.24 * len(names), 40))
    if names:
        bars = ax.barh(range(len(names)), shares, color=TREND, height=0.65)
        ax.bar_label(bars, [f"{share:.0%}" for share in shares], padding=3, size=8)
        name_rows(ax, list(map(variable_label, names)))
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        part = f" (the first {top} of {len(ranked)})" * (top < len(ranked))
        ax.set_xlabel(
            f"share of the variation in {short(analysis.name, 30)}{part}", parse_math=False
        )
    else:
        ax.set_axis_off()
    ax.set_title(_cautions(analysis, ax.bbox.width / ax.figure.dpi), loc="left", **_CAUTION)
    return ax


def slices(
    search: Explained,
    names: Sequence[str | int] | None = None,
    *,
    axes: Iterable[Axes] | None = None,
) -> list[Axes]:
    """The predicted mean and its 95% band as one variable moves away from the answer.

    Args:
        search: What `fewruns.explain` returned, or a search to explain.
        names: The variables, with a panel for each. By default the 12 most important.
        axes: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda x: 3 * x[0] + x[1], [(0, 1)] * 2, budget=30, seed=1)
    >>> len(plot.slices(best))
    2
    """
    analysis = analysis_of(search)
    known = analysis.ground.names
    if names is None:
        names = [known[column] for column in analysis.ranking()[:USUAL_SLICES]]
    cuts = [analysis.slice(known.index(name)) for name in pick_variables(names, known)]
    panels = panels_for(len(cuts), axes, short(analysis.name, 24))
    for ax, cut in zip(panels, cuts, strict=True):
        draw_slice(ax, cut, common_range(cuts))
    if axes is None:
        legend_above_panels(panels)
        if text := _cautions(analysis, panels[0].figure.bbox.width / panels[0].figure.dpi - 0.5):
            panels[0].figure.supxlabel(text, **_CAUTION)
    return panels


def left_out(search: Explained, *, ax: Axes | None = None) -> Axes:
    """Each run's value against what a model without that run's setting predicted.

    Args:
        search: What `fewruns.explain` returned, or a search to explain.
        ax: Where to draw. By default on a new figure.

    >>> import fewruns as fr
    >>> from fewruns import plot
    >>> best = fr.minimize(lambda x: 3 * x[0] + x[1], [(0, 1)] * 2, budget=30, seed=1)
    >>> plot.left_out(best).get_title("left")
    'predicts 100% of the variation'
    """
    analysis = analysis_of(search)
    return draw_left_out(ax or new_axes(4.8, 4.4), analysis)


def draw_left_out(ax: Axes, analysis: Analysis) -> Axes:
    score, _, predicted, observed, output = analysis.response.validation
    many = len(observed) >= MANY_RUNS
    ax.scatter(predicted, observed, s=4 if many else 14, color=RUNS, linewidths=0, rasterized=many)
    if len(observed):
        ends = [observed.min(), observed.max()]
        ax.plot(ends, ends, color=TREND, linewidth=1, label="a perfect prediction")
        if ends[0] > 0 and ends[1] > 20 * np.median(observed):
            ax.set(xscale="log", yscale="log")
        ax.legend(loc="lower right", frameon=False, fontsize=8)
    name = short(output or analysis.name, 28)
    ax.set_xlabel(f"{name}, predicted without the run", parse_math=False)
    ax.set_ylabel(f"{name} in the run", parse_math=False)
    ax.set_title(f"predicts {score:.0%} of the variation", loc="left", size=9)
    return ax


def draw_slice(ax: Axes, cut: Slice, heights: tuple[float, float] | None) -> None:
    line, (lows, highs) = cut.line, np.where(np.isfinite(cut.band), cut.band, np.nan)
    if line.ordered:
        places = number_axis(ax, line.values, line.log)
    else:
        places = name_choices(ax, line.values)
    if line.ordered and len(places) > 2:
        ax.fill_between(places, lows, highs, color=RUNS, alpha=0.35, linewidth=0, label="95% band")
        ax.plot(places, cut.means, color=TREND, linewidth=1.4, label="predicted mean")
    else:
        ax.vlines(places, lows, highs, color=RUNS, linewidth=5, alpha=0.6, label="95% band")
        ax.plot(places, cut.means, "o", color=TREND, ms=4, label="predicted mean")
    ax.plot(
        places[line.here], cut.means[line.here], "o", color=CHOSEN, ms=6, label="recommendation"
    )
    if not cut.usable.all():
        edges = np.r_[places[0], (places[1:] + places[:-1]) / 2, places[-1]]
        if not line.ordered:
            edges[[0, -1]] += [-0.5, 0.5]
        barred: Any = np.repeat(~cut.usable, 2)
        style: dict[str, Any] = {"color": BROKEN, "alpha": 0.25, "linewidth": 0, "zorder": 0}
        style |= {"transform": ax.get_xaxis_transform(), "label": "may break a constraint"}
        ax.fill_between(np.repeat(edges, 2)[1:-1], 0, 1, where=barred, **style)
    label = f"x[{cut.name}]" if isinstance(cut.name, int) else short(cut.name, 2 * LABEL_WIDTH)
    ax.set_xlabel(_in_two_lines(label), parse_math=False)
    if heights is not None:
        ax.set_ylim(heights)


def _in_two_lines(label: str) -> str:
    """If it is long: broken after the gap between words that is nearest to its middle."""
    if len(label) <= LABEL_WIDTH + 2:
        return label
    middle = len(label) // 2
    gaps = [i + 1 for i, c in enumerate(label) if c in " _-.…" and abs(i - middle) < 6]
    cut = min(gaps, key=lambda i: abs(i - middle), default=middle)
    return f"{label[:cut]}\n{label[cut:]}"


def common_range(cuts: list[Slice]) -> tuple[float, float] | None:
    """One scale for all panels, so that they compare. A band may run off it far from the answer."""
    shown: FloatArray = np.concatenate([[*c.means, *c.band[:, c.line.here]] for c in cuts])
    shown = shown[np.isfinite(shown)]
    if not len(shown) or np.ptp(shown) <= 1e-9 * np.abs(shown).max():
        return None
    return float(shown.min() - 0.12 * np.ptp(shown)), float(shown.max() + 0.12 * np.ptp(shown))


_CAUTION: dict[str, Any] = {"size": 9, "color": "#9a3412", "parse_math": False}


def _cautions(analysis: Analysis, inches: float) -> str:
    return textwrap.fill(short(" ".join(analysis.cautions()), 600), max(int(13 * inches), 20))
