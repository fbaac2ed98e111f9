"""What is known of formulas of the true means, from what is known of the means."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.intervals import TAIL
from fewruns.stats.means import KNOWN, Means

Formulas = Callable[[FloatArray], FloatArray]  # from (..., designs, outputs) to (..., formulas)
FormulasAt = Callable[[FloatArray, FloatArray], FloatArray]  # the same, after the designs' points
DRAWS = 1000
MOST_NUMBERS = 2_000_000  # in one array of probes or draws
PROBE = 2.0  # in errors: about where a choice is settled
WILD_DRAWS = 0.002  # the share at each end that a ratio's mean must not depend on


class Figures(NamedTuple):
    """A row for each design and a column for each formula, with an error on each side."""

    centres: FloatArray
    below: FloatArray
    above: FloatArray
    dofs: FloatArray


def figures(formulas: Formulas, means: Means, apart: FloatArray | float = 1.0) -> Figures:
    """The formulas at the centres, with their standard errors."""
    found = reach(formulas, means, means.moves(-PROBE) * apart, means.moves(PROBE) * apart)
    return found._replace(below=found.below / PROBE, above=found.above / PROBE)


def reach(formulas: Formulas, means: Means, down: FloatArray, up: FloatArray) -> Figures:
    """How far the formulas fall and rise as the outputs move, which is exact for linear ones.

    Each output moves by itself, and the changes add up as correlated errors do.
    """
    centres, (size, width) = formulas(means.centres), means.centres.shape
    changes, moves = np.zeros((2, width, *centres.shape)), np.stack([down, up])[:, None]
    step = max(1, MOST_NUMBERS // max(2 * size * width, 1))
    with np.errstate(invalid="ignore", over="ignore"):
        for start in range(0, width, step):
            probes = means.centres + moves * np.eye(width)[start : start + step, None]
            changes[:, start : start + step] = formulas(probes) - centres
    changes[~(np.abs(changes) < 1e120)] = 0  # where a formula has no value
    ways = np.where(changes[1] >= changes[0], 1, -1)
    sides = np.maximum([-changes.min(axis=0), changes.max(axis=0)], 0)
    signed = (sides * ways).transpose(0, 2, 1, 3)
    below, above = np.sqrt(np.abs((signed * (means.correlations @ signed)).sum(axis=2)))
    # Satterthwaite's degrees of freedom, which cannot exceed those of the runs that they share.
    parts = (sides**2).sum(axis=0)
    parts /= np.maximum(parts.sum(axis=0), 1e-300)
    dofs = 1 / np.maximum((parts / means.dofs.T[..., None]).sum(axis=0), 1 / KNOWN)
    return Figures(centres, below, above, dofs)


class Estimates(NamedTuple):
    """A row for each design and a column for each formula. `lows` to `highs` is a 95% interval."""

    means: FloatArray
    stderrs: FloatArray
    lows: FloatArray
    highs: FloatArray


def linear_estimates(formulas: Formulas, means: Means) -> Estimates:
    from scipy.special import stdtrit

    t = stdtrit(means.dofs, 1 - TAIL)
    centres, below, above, _ = reach(formulas, means, means.moves(-t), means.moves(t))
    stderrs = reach(formulas, means, -means.errors, means.errors).above
    return Estimates(centres, stderrs, centres - below, centres + above)


def own_estimates(means: Means) -> Estimates:
    """Those of the outputs themselves."""
    from scipy.special import stdtrit

    t, centres = stdtrit(means.dofs, 1 - TAIL), means.centres
    lows, highs = centres + means.moves(-t), centres + means.moves(t)
    # A share of 0 or 1 has no spread of its own to give an error.
    stderrs = np.where(
        means.errors > 0, means.errors, np.maximum(highs - centres, centres - lows) / t
    )
    return Estimates(centres, stderrs, lows, highs)


def curved_estimates(formulas: FormulasAt, points: FloatArray, means: Means) -> Estimates:
    parts = [_less_bias(*block) for block in _blocks(formulas, points, means)]
    return Estimates._make(map(np.concatenate, zip(*parts, strict=True)))


def chances_within(excesses: FormulasAt, points: FloatArray, means: Means) -> FloatArray:
    """For each design, the share of draws in which no formula exceeds 0."""
    shares = [
        (formulas(part.centres + part.drawn_moves(scores)) <= 0).all(axis=2).mean(axis=0)
        for formulas, part, scores in _blocks(excesses, points, means)
    ]
    return np.concatenate([[], *shares])


def _blocks(
    formulas: FormulasAt, points: FloatArray, means: Means
) -> Iterator[tuple[Formulas, Means, FloatArray]]:
    """A few designs at a time, with their draws, to bound the memory."""
    step = max(1, MOST_NUMBERS // (DRAWS * max(means.centres.shape[1], 1)))
    for start in range(0, len(points), step):
        rows = np.arange(start, min(start + step, len(points)))
        part = means.of(rows)
        yield partial(formulas, points[rows]), part, part.scores(DRAWS)


def _less_bias(formulas: Formulas, means: Means, scores: FloatArray) -> Estimates:
    """Noise raises a sum of squared gaps, and draws around the centres raise it as much again.

    So that rise is taken off the estimate once, and off the draws' interval twice (the bootstrap's
    correction for bias). A formula whose draws all have one sign keeps to it.
    """
    centres = formulas(means.centres)

    def drawn(moves: FloatArray) -> FloatArray:
        values = formulas(means.centres + moves)
        return np.where(np.abs(values) < 1e120, values, centres)

    with np.errstate(invalid="ignore"):
        even, wide = drawn(means.errors * scores), drawn(means.drawn_moves(scores))
        even = np.clip(even, *np.quantile(even, [WILD_DRAWS, 1 - WILD_DRAWS], axis=0)) - centres
        bias = even.mean(axis=0)
        lows, highs = np.quantile(wide, [TAIL, 1 - TAIL], axis=0) - 2 * bias
        middles = centres - bias
        ends = [middles, np.minimum(lows, middles), np.maximum(highs, centres)]
        floor = np.where(wide.min(axis=0) >= 0, 0, -np.inf)
        middles, lows, highs = np.clip(ends, floor, np.where(wide.max(axis=0) <= 0, 0, np.inf))
        return Estimates(middles, even.std(axis=0), lows, highs)
