"""Pictures of a search. They need matplotlib, from the extra `fewruns[plot]`.

Each function takes an `Optimizer`, or the `Recommendation` that `minimize` returned. It draws on
the axes that it is given, or else on a new figure, and returns them.
"""

from fewruns.report.plots import boxes, designs, progress, variables

__all__ = ["boxes", "designs", "progress", "variables"]
