"""Where the next run may go, and how much each place would improve the answer."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.protocol import Guide, Outlook
from fewruns.problem.cube import Cube

CANDIDATES = 120
RIVALS = 40
# In logs: how much more a run must promise to be made for the sake of a rival elsewhere.
INDIRECT_GAIN_PENALTY = 1.0


def candidates(
    cube: Cube, model: Guide, best: FloatArray, good: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """`best` first, then steps of every length from it and from `good` runs, and random points."""
    count, dimension = CANDIDATES, cube.dimension
    kinds = rng.random(count)
    parents = np.where(kinds[:, None] < 0.6, best, good[rng.integers(len(good), size=count)])
    anywhere = kinds > 1 - 0.15 * min(1, 5 / dimension)
    parents[anywhere] = cube.anywhere(rng, anywhere.sum())

    # Each candidate moves some of the variables: from about one of them to all.
    moved = rng.random((count, dimension)) < dimension ** -rng.random((count, 1))
    moved[np.arange(count), rng.integers(dimension, size=count)] = True
    shortest = np.clip(np.sqrt(model.noise_variance) / 5, 1e-4, 0.02)
    lengths = np.exp(rng.uniform(np.log(shortest), np.log(0.3), (count, 1)))
    scales = model.length_scales() / np.exp(np.log(model.length_scales()).mean())
    sigmas = np.maximum(lengths * np.clip(scales, 0.3, 3), 0.5 * cube.steps(best))
    points = model.stepped(parents, sigmas * moved * rng.standard_normal((count, dimension)))
    far = rng.random(count) < 0.15  # these mostly reach a face, where a slope shows best
    points[far] = np.clip(best + 0.5 * rng.standard_normal((far.sum(), dimension)), 0, 1)
    redrawn = moved & cube.categorical & (rng.random((count, dimension)) < 0.5)
    points[redrawn] = rng.random(redrawn.sum())
    points = cube.snap(points)
    points[0] = best
    return points


def best_few(log_gains: FloatArray, overlaps: FloatArray, count: int) -> list[int]:
    """The best candidates in turn. Each takes from the others what it would tell about them."""
    log_gains, chosen = log_gains.copy(), []
    for _ in range(count):
        chosen.append(best := int(log_gains.argmax()))
        log_gains += np.log1p(-np.minimum(overlaps[:, best], 1 - 1e-9))
        log_gains[best] = -np.inf
    return chosen


def knowledge_gradient(outlook: Outlook) -> FloatArray:
    """By seed and point: the log of how much a run is expected to lower the best mean.

    This is the knowledge gradient for correlated beliefs (Frazier, Powell and Dayanik, 2009).
    The first point is the present best. A run helps by showing that some rival beats it, and need
    not be at the rival to do so: under noise, runs on the slopes locate a minimum better than runs
    at the bottom. The gain is that from the single most promising rival, a lower bound.
    """
    from scipy.special import erfcx

    means, doubts, shifts, _ = outlook
    gaps = np.abs(means - means[0])

    def log_gain(gap: FloatArray, swing: FloatArray) -> FloatArray:
        """log E[max(swing Z − gap, 0)] for a standard normal Z."""
        swing = np.maximum(swing, 1e-12)
        z = np.minimum(gap / swing, 1e3)
        return np.log(swing * (1 / np.sqrt(2 * np.pi) - z / 2 * erfcx(z / np.sqrt(2)))) - z * z / 2

    rivals = np.argsort(-log_gain(gaps, doubts))[:RIVALS]
    own = log_gain(gaps, shifts.diagonal(axis1=1, axis2=2))
    others = log_gain(gaps[rivals, None], shifts[:, rivals])
    return np.maximum(own, others.max(axis=1) - INDIRECT_GAIN_PENALTY)
