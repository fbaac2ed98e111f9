"""What the pictures share: colours, axes and labels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fewruns.base import checks
from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.base.errors import OptionError
from fewruns.study.printing import show

RUNS, TREND, CHOSEN, FAILED, BROKEN = "#8aa9c9", "#1f4e79", "#d95f02", "#555555", "#a6a6a6"
LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8, "columnspacing": 1.2}
MOST_PANELS, MOST_NAMED_CHOICES = 60, 12
MANY_RUNS = 1000


def new_axes(width: float, height: float) -> Axes:
    import matplotlib.pyplot as plt

    ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def pick_variables(names: Sequence[str | int] | None, known: list[Any]) -> list[Any]:
    names = known if names is None else [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in known]:
        raise OptionError(f"unknown variable {unknown[0]!r}; choose from {checks.brief(known)}")
    if not 1 <= len(names) <= MOST_PANELS:
        raise OptionError(f"give the names of 1 to {MOST_PANELS} variables, got {len(names)}")
    return names


def panels_for(count: int, axes: Iterable[Axes] | None, label: str) -> list[Axes]:
    """The first `count` of the given axes, or else a new figure's."""
    if axes is None:
        return _new_panels(count, label)
    if len(panels := list(np.ravel(np.array(axes, object)))) < count:
        raise OptionError(f"{count} variables need as many axes, got {len(panels)}")
    return panels[:count]


def _new_panels(count: int, label: str) -> list[Axes]:
    import matplotlib.pyplot as plt

    columns = count if count < 4 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    size = (max(4.5, 2.4 * columns), 1.8 * rows + 0.8)
    figure = plt.figure(figsize=size, layout="constrained")
    figure.supylabel(label, fontsize="medium", parse_math=False)
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for i, ax in enumerate(panels):
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(which="both", labelsize=8, labelleft=i % columns == 0)
    return panels


def draw_runs(ax: Axes, places: np.ndarray, values: FloatArray, broke: BoolArray | None) -> None:
    """`broke` marks the runs whose own outputs broke a limit. Those are drawn hollow."""
    failed, many = np.isnan(values), len(values) >= MANY_RUNS
    dots: dict[str, Any] = {"s": 4 if many else 14, "rasterized": many}
    met, label = (~failed, "run") if broke is None else (~failed & ~broke, "run within the limits")
    ax.scatter(places[met], values[met], color=RUNS, linewidths=0, label=label, **dots)
    if (others := ~failed & ~met).any():
        dots |= {"facecolors": "none", "edgecolors": BROKEN, "linewidths": 0.6, "zorder": 0.9}
        ax.scatter(places[others], values[others], label="broke a limit", **dots)
    if failed.any():  # they have no value, so they stand along the top
        top, frame = np.full(failed.sum(), 0.98), ax.get_xaxis_transform()
        crosses: dict[str, Any] = {"color": FAILED, "ms": 4, "rasterized": many}
        ax.plot(places[failed], top, "x", transform=frame, label="failed", **crosses)


def scale_values(ax: Axes, values: FloatArray) -> None:
    """Early runs can be so bad that a linear scale would flatten all of the later ones."""
    lowest, middle, highest = np.nanquantile(values, [0, 0.5, 1])
    if lowest > 0 and highest > 20 * middle:
        ax.set_yscale("log")


def name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, fontsize=8, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def number_axis(ax: Axes, values: list[Any], log: bool) -> FloatArray:
    """Set the ticks for these numbers, and return their places."""
    if log:
        ax.set_xscale("log")
    else:
        whole = all(isinstance(value, int) for value in values)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    return np.array(values, float)


def name_choices(ax: Axes, column: list[Any]) -> FloatArray:
    """Name the choices along the axis, and return each entry's place."""
    choices, positions = distinct_items(column)
    named = range(0, len(choices), math.ceil(len(choices) / MOST_NAMED_CHOICES))
    labels = [short(choices[i], 16) for i in named]
    crowded = sum(map(len, labels)) > 20
    slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if crowded else {}
    ax.set_xticks(named, labels, parse_math=False, **slant)
    margin = max(0.5, 0.03 * len(choices))
    ax.set_xlim(-margin, len(choices) - 1 + margin)
    return positions.astype(float)


def distinct_items(items: list[Any]) -> tuple[list[Any], IntArray]:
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


def legend_above(ax: Axes) -> None:
    columns = max(1, int(ax.bbox.width / ax.figure.dpi / 1.3))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **LEGEND)


def legend_above_panels(panels: list[Axes]) -> None:
    keys = {
        name: key
        for ax in panels
        for key, name in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure = panels[0].figure
    columns = max(1, int(figure.bbox.width / figure.dpi / 1.4))
    figure.legend(keys.values(), keys, loc="outside upper right", ncols=columns, **LEGEND)


def variable_label(name: Any) -> str:
    return f"x[{name}]" if isinstance(name, int) else short(name, 28)


def short(item: Any, longest: int) -> str:
    """One short line. It keeps both ends, as that is where long names tend to differ."""
    text = "".join(
        c if c.isprintable() else " " for c in (item if type(item) is str else show(item))
    )
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"
