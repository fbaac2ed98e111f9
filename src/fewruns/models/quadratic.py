"""The minimum of a quadratic fitted to the runs around a point, as far out as it holds.

Selection by rank drifts toward wherever the noise is large, and uses few of the runs. A
least-squares fit estimates the mean, from all of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

MOST_TERMS = 250
RUNS_PER_TERM = 1.5
WINDOW_RATIO = 0.7
MISFIT_LIMIT = 3.0  # log-likelihood that a wide window may lose on the runs of a narrow one


class Minimum(NamedTuple):
    """`error` is the typical miss in predicting a run that the fit has not seen."""

    point: FloatArray
    mean: float
    error: float


class _Runs(NamedTuple):
    """Runs in order of distance from the centre."""

    offsets: FloatArray
    costs: FloatArray
    blocks: IntArray
    nuisance: FloatArray


@dataclass
class _Fit:
    """cost = level + gradient.u + u.hessian.u / 2, where u is the offset over `scale`."""

    scale: FloatArray
    level: float
    gradient: FloatArray
    hessian: FloatArray
    trust: float  # the share of the gradient that is not noise
    misses: FloatArray  # squared leave-one-out residuals, NaN for outliers


def fitted_minimum(
    points: FloatArray,
    costs: FloatArray,
    centre: FloatArray,
    blocks: IntArray,
    nuisance: FloatArray,
) -> Minimum | None:
    """The best guess at a minimum near `centre` in the unit cube, or None with too few runs.

    Runs in one block share an unknown offset, as runs on one seed do. The columns of `nuisance`
    are other linear effects, and the mean is predicted with them at zero.
    """
    offsets = points - centre
    order = np.argsort((offsets**2).sum(axis=1), kind="stable")
    origin = float(costs[order[0]])
    runs = _Runs(offsets[order], costs[order] - origin, blocks[order], nuisance[order])
    fits = [fit for size in _window_sizes(runs) if (fit := _best_fit(runs, size))]
    if not fits:
        return None
    fit = next(wide for i, wide in enumerate(fits) if all(_holds(wide, f) for f in fits[i + 1 :]))
    step = fit.trust * _descend(fit, -centre / fit.scale, (1 - centre) / fit.scale)
    mean = origin + fit.level + fit.gradient @ step + step @ fit.hessian @ step / 2
    error = np.sqrt(np.nanmean(fit.misses))
    return Minimum(np.clip(centre + step * fit.scale, 0, 1), float(mean), float(error))


def _window_sizes(runs: _Runs) -> Iterator[int]:
    size, dimension = runs.offsets.shape
    while size >= max(12, RUNS_PER_TERM * (dimension + 2)):
        yield size
        size = int(size * (WINDOW_RATIO if size < 500 else WINDOW_RATIO**2))


def _holds(wide: _Fit, narrow: _Fit) -> bool:
    excess = wide.misses[: len(narrow.misses)] - narrow.misses
    both = ~np.isnan(excess)
    # The more windows lie between the two, the more chances a narrow one has had to be lucky.
    limit = MISFIT_LIMIT + 1.5 * np.log(len(wide.misses) / len(narrow.misses))
    allowed = np.expm1(2 * limit / max(both.sum(), 1))
    return bool(excess[both].sum() <= allowed * narrow.misses[both].sum())


def _best_fit(runs: _Runs, size: int) -> _Fit | None:
    """The round, axis-aligned or full quadratic that best predicts the nearest `size` runs."""
    low, high = np.quantile(runs.costs[:size], [0.1, 0.9])  # a wild run would own the fit
    kept = np.flatnonzero(np.abs(runs.costs[:size] - (low + high) / 2) <= 5 * (high - low))
    offsets, costs, nuisance = runs.offsets[kept], runs.costs[kept], runs.nuisance[kept]
    dimension = offsets.shape[1]
    scale = np.sqrt((offsets**2).mean(axis=0))
    if high == low or not scale.any():
        return None
    scale = np.maximum(scale, 1e-6 * scale.max())
    units = offsets / scale
    blocks = np.unique(runs.blocks[kept], return_inverse=True)[1]

    spare = len(kept) / RUNS_PER_TERM - (dimension + nuisance.shape[1] + blocks.max() + 1)
    forms = _forms(scale, min(spare, MOST_TERMS))
    fits = [_regress(form, units, costs, blocks, nuisance, scale) for form in forms]
    if not fits:
        return None
    best = min(fits, key=lambda fit: np.nanmean(fit.misses))
    misses = np.full(size, np.nan)
    misses[kept] = best.misses
    best.misses = misses
    return best


class _Form(NamedTuple):
    """Products u[i] * u[j], each with its own coefficient unless `tied` gives their ratios."""

    i: IntArray
    j: IntArray
    tied: FloatArray | None = None


def _forms(scale: FloatArray, most_terms: float) -> Iterator[_Form]:
    dimension = len(scale)
    axes = np.arange(dimension)
    if most_terms >= 1:
        yield _Form(axes, axes, scale**2 / (scale @ scale))
    if 1 < dimension <= most_terms:
        yield _Form(axes, axes)
    if dimension > 1 and dimension * (dimension + 1) / 2 <= most_terms:
        yield _Form(*np.triu_indices(dimension))


def _regress(
    form: _Form,
    units: FloatArray,
    costs: FloatArray,
    blocks: IntArray,
    nuisance: FloatArray,
    scale: FloatArray,
) -> _Fit:
    dimension = units.shape[1]
    products = units[:, form.i] * units[:, form.j]
    if form.tied is not None:
        products = products @ form.tied[:, None]
    terms = np.column_stack([units, products, nuisance])
    block_sizes = np.bincount(blocks)[blocks]
    design, response = _within(terms, blocks), _within(costs[:, None], blocks)[:, 0]

    inverse = np.linalg.inv(design.T @ design + 1e-8 * len(costs) * np.eye(terms.shape[1]))
    coefficients = inverse @ (design.T @ response)
    residuals = response - design @ coefficients
    leverage = ((design @ inverse) * design).sum(axis=1) + 1 / block_sizes
    misses = np.where(block_sizes > 1, (residuals / np.maximum(1 - leverage, 1e-6)) ** 2, np.nan)

    gradient = coefficients[:dimension]
    curvature = coefficients[dimension : dimension + products.shape[1]]
    hessian = np.zeros((dimension, dimension))
    hessian[form.i, form.j] = curvature if form.tied is None else curvature * form.tied
    # James-Stein shrinkage toward the search's own belief, that the centre is the minimum.
    noise = residuals @ residuals / max(len(costs) - leverage.sum(), 1)
    signal = gradient @ np.linalg.solve(inverse[:dimension, :dimension], gradient)
    trust = max(0.0, 1 - dimension * noise / signal) if signal > 0 else 0.0
    level = float((costs - terms @ coefficients).mean())
    return _Fit(scale, level, gradient, hessian + hessian.T, trust, misses)


def _within(columns: FloatArray, blocks: IntArray) -> FloatArray:
    """Each column less its mean over the row's block."""
    if not blocks.any():
        return columns - columns.mean(axis=0)
    sums = np.zeros((blocks.max() + 1, columns.shape[1]))
    np.add.at(sums, blocks, columns)
    return columns - (sums / np.bincount(blocks)[:, None])[blocks]


def _descend(fit: _Fit, low: FloatArray, high: FloatArray) -> FloatArray:
    """The step to the fit's minimum, inside the bounds and no farther out than the runs lie."""
    step, free = np.zeros(len(low)), np.ones(len(low), bool)
    radius = np.sqrt(len(low))  # the runs' root-mean-square distance
    while free.any():
        gradient = (fit.gradient + fit.hessian[:, ~free] @ step[~free])[free]
        step[free] = _trust_region_step(gradient, fit.hessian[np.ix_(free, free)], radius)
        outside = (step < low) | (step > high)
        if not outside.any():
            break
        step, free = np.clip(step, low, high), free & ~outside
    return step


def _trust_region_step(gradient: FloatArray, hessian: FloatArray, radius: float) -> FloatArray:
    curvatures, directions = np.linalg.eigh(hessian)
    slopes = directions.T @ gradient
    if not slopes.any():
        return np.zeros(len(gradient))
    # A negative curvature at a minimum is noise, and says only that the direction is flat.
    enough = float(np.linalg.norm(slopes)) / radius
    dampings = enough * np.geomspace(1e-9, 1, 120)[:, None]
    steps = -slopes / (np.abs(curvatures) + dampings)
    first_inside = np.argmax(np.linalg.norm(steps, axis=1) <= radius * (1 + 1e-9))
    return directions @ steps[first_inside]
