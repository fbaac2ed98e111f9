"""Where the next run may go, and how much each place would improve the answer."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.protocol import Model
from fewruns.problem.cube import Cube

CANDIDATES = 120
RIVALS = 40
# In logs: how much more a run must promise to be made for the sake of a rival elsewhere.
INDIRECT_GAIN_PENALTY = 1.0


def spread_out(taken: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Each variable goes to the emptiest of a few random places, much as in a Latin hypercube."""
    options = rng.random((4, taken.shape[1]))
    room = np.abs(options[:, None] - taken).min(axis=1, initial=1)
    return np.take_along_axis(options, room.argmax(axis=0)[None], axis=0)[0]


def candidates(
    cube: Cube, model: Model, best: FloatArray, good: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """`best` first, then steps of every length from it and from `good` runs, and random points."""
    count, dimension = CANDIDATES, cube.dimension
    kinds = rng.random(count)
    parents = np.where(kinds[:, None] < 0.6, best, good[rng.integers(len(good), size=count)])
    anywhere = kinds > 1 - 0.15 * min(1, 5 / dimension)
    parents[anywhere] = rng.random((anywhere.sum(), dimension))

    # Each candidate moves some of the variables: from about one of them to all.
    moved = rng.random((count, dimension)) < dimension ** -rng.random((count, 1))
    moved[np.arange(count), rng.integers(dimension, size=count)] = True
    shortest = np.clip(np.sqrt(model.noise_variance) / 5, 1e-4, 0.02)
    lengths = np.exp(rng.uniform(np.log(shortest), np.log(0.3), (count, 1)))
    scales = model.length_scales() / np.exp(np.log(model.length_scales()).mean())
    sigmas = np.maximum(lengths * np.clip(scales, 0.3, 3), 0.5 * cube.steps(best))
    points = model.stepped(parents, sigmas * moved * rng.standard_normal((count, dimension)))
    redrawn = moved & cube.categorical & (rng.random((count, dimension)) < 0.5)
    points[redrawn] = rng.random(redrawn.sum())
    points = cube.snap(points)
    points[0] = best
    return points


def knowledge_gradient(means: FloatArray, covariances: FloatArray, noise: float) -> FloatArray:
    """For a run at each point, the log of how much lower the best mean is expected to be after it.

    This is the knowledge gradient for correlated beliefs (Frazier, Powell and Dayanik, 2009).
    The first point is the present best. A run helps by showing that some rival beats it, and need
    not be at the rival to do so: under noise, runs on the slopes locate a minimum better than runs
    at the bottom. The gain is that from the single most promising rival, a lower bound.
    """
    from scipy.special import erfcx

    variances = np.maximum(covariances.diagonal(), 0)
    gaps = np.abs(means - means[0])
    contrasts = np.abs(covariances - covariances[0])  # by rival and run
    outcome_spread = np.sqrt(variances + noise)

    def log_gain(gap: FloatArray, swing: FloatArray) -> FloatArray:
        """log E[max(swing Z − gap, 0)] for a standard normal Z."""
        swing = np.maximum(swing, 1e-12)
        z = np.minimum(gap / swing, 1e3)
        return np.log(swing * (1 / np.sqrt(2 * np.pi) - z / 2 * erfcx(z / np.sqrt(2)))) - z * z / 2

    doubt = np.sqrt(np.maximum(variances + variances[0] - 2 * covariances[0], 0))
    rivals = np.argsort(-log_gain(gaps, doubt))[:RIVALS]
    own = log_gain(gaps, contrasts.diagonal() / outcome_spread)
    others = log_gain(gaps[rivals, None], contrasts[rivals] / outcome_spread)
    return np.maximum(own, others.max(axis=0) - INDIRECT_GAIN_PENALTY)
