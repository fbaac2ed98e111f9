"""What a run would teach about where the optimum lies, with the limits priced into the score."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.protocol import Outlook
from fewruns.strategies.surrogate.outputs.beliefs import Assessment, Beliefs, Score
from fewruns.strategies.surrogate.outputs.means import Smooth

NUDGE = 1e-3  # of a level
UNLIKELY = 0.01  # the chance to meet the limits below which a point is no rival
ASIDE = 0.5  # of a limit's price, for leaving its border on either side


def outlook(
    beliefs: Beliefs, points: FloatArray, found: Assessment, score: Score, prices: FloatArray
) -> Outlook | None:
    """Of the Lagrangian, linearised in each output at the first point. None if nothing is in doubt.

    An optimum on a limit is a stationary point of it, so the knowledge gradient applies as it does
    to one output.
    """
    weights = _sensitivities(beliefs, points[:1], score, prices)
    parts = [
        (weight, model.posterior.outlook(points))
        for weight, model in zip(weights, beliefs.models, strict=True)
        if isinstance(model, Smooth) and 0 < weight < math.inf
    ]
    if not parts:
        return None
    unit = max(weight for weight, _ in parts)
    doubts = np.array([(weight / unit * part.doubts) ** 2 for weight, part in parts])
    shifts = sum((weight / unit * part.shifts) ** 2 for weight, part in parts)
    overlaps = np.average([part.overlaps for _, part in parts], 0, doubts.mean(axis=1) + 1e-300)
    rises = found.excesses - found.excesses[0]
    means = (found.scores - found.scores[0] + (rises + ASIDE * np.abs(rises)) @ prices) / unit
    means[found.log_chances() < math.log(UNLIKELY)] = 1e6
    means[0] = 0
    return Outlook(means, np.sqrt(doubts.sum(axis=0)), np.sqrt(shifts), overlaps)


def _sensitivities(
    beliefs: Beliefs, point: FloatArray, score: Score, prices: FloatArray
) -> FloatArray:
    """The size of the Lagrangian's slope by each output's level."""
    marginals, count = beliefs.marginals(point), len(beliefs.models)
    marginals[1] = NUDGE
    means = beliefs.means(point, marginals, np.eye(count + 1, count, -1)[:, None], rounded=False)
    excesses = beliefs.goal.excesses(point, means)[:, 0, prices > 0]
    values = score(beliefs.costs(point, means))[:, 0] + excesses @ prices[prices > 0]
    return np.abs(values[1:] - values[0]) / NUDGE
