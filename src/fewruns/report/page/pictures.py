"""The page's pictures, each as an SVG image inside its address."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from fewruns.report.analysis import Analysis, variable_name

MOST_SLICES, MOST_DESIGNS = 12, 20
WIDE, PANEL = (4.5, 3.2), (2.3, 1.8)  # in inches: small, so that a phone need not shrink them much
# The browser draws the text, so it has every alphabet. The salt makes the same page each time.
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "fewruns", "font.size": 9, "savefig.dpi": 200}


class Picture(NamedTuple):
    source: str
    description: str


def pictures(analysis: Analysis) -> dict[str, list[Picture]] | None:
    """By section. None without matplotlib, since the tables hold the figures too."""
    if find_spec("matplotlib") is None:
        return None
    import matplotlib.style

    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        return _drawn(analysis)


def _drawn(analysis: Analysis) -> dict[str, list[Picture]]:
    from fewruns.report.plots.designs import design_rows, draw_designs
    from fewruns.report.plots.front import draw_front
    from fewruns.report.plots.model import common_range, draw_left_out, draw_slice
    from fewruns.report.plots.results import Results
    from fewruns.report.plots.runs import draw_progress

    record, results = analysis.record, Results.of(analysis.record)
    found: dict[str, list[Picture]] = {"front": [], "designs": [], "slices": [], "search": []}

    def add(section: str, text: str, size: tuple[float, float], draw: Callable[..., Any]) -> None:
        found[section].append(Picture(_image(size, draw), text))

    names = [formula.text for formula, _ in record.goal.objectives]
    for other in range(1, len(names)) if record.best.front else ():
        text = f"The options in {names[0]} and {names[other]}, with their 95% intervals."
        add("front", text, (4.5, 3.8), partial(draw_front, record=record, pair=[0, other]))
    if record.best.designs:
        rows = design_rows(results, MOST_DESIGNS)[0][:MOST_DESIGNS]
        text = "The first designs, with their 95% intervals."
        draw = partial(draw_designs, rows=rows, total=len(rows), name=results.name)
        add("designs", text, (4.5, 1.2 + 0.2 * len(rows)), draw)
    columns = analysis.ranking()[:MOST_SLICES] if analysis.shares.any() else []
    cuts = [cut for cut in map(analysis.slice, columns) if len(cut.means) > 1]
    for cut in cuts:
        text = f"The predicted {analysis.name} as {variable_name(cut.name)} changes."
        add("slices", text, PANEL, partial(draw_slice, cut=cut, heights=common_range(cuts)))
    if not np.isnan(results.values).all():
        text = (
            "Every run in its order. Single runs are noisy, so the best of them were mostly lucky."
        )
        add("search", text, WIDE, partial(draw_progress, results=results))
    if len(analysis.response.validation.observed):
        text = "A test of the model. The nearer the runs lie to the line, the better it predicts."
        add("search", text, WIDE, partial(draw_left_out, analysis=analysis))
    return found


def _image(size: tuple[float, float], draw: Callable[..., Any]) -> str:
    """Without pyplot, so that no window opens and no notebook shows the figure a second time."""
    from matplotlib.figure import Figure

    figure, file = Figure(size, layout="constrained"), io.BytesIO()
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    draw(ax)
    figure.savefig(
        file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
