"""Pictures of a search. They need matplotlib, from the extra `fewruns[plot]`.

Each function takes an `Optimizer`, or the `Recommendation` that `minimize` returned. It draws on
the axes that it is given, or else on a new figure, and returns them.
"""

from fewruns.report.plots.boxes import boxes
from fewruns.report.plots.designs import designs
from fewruns.report.plots.front import front
from fewruns.report.plots.model import importance, left_out, slices
from fewruns.report.plots.runs import progress, variables

__all__ = ["boxes", "designs", "front", "importance", "left_out", "progress", "slices", "variables"]
