"""The minimum of a quadratic fitted to the runs around a point, as far out as it holds.

Selection by rank drifts toward wherever the noise is large, and uses few of the runs. A
least-squares fit estimates the mean, from all of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray

MOST_TERMS = 250
RUNS_PER_TERM = 1.5
WINDOW_RATIO = 0.7
MISFIT_LIMIT = 3.0  # log-likelihood that a wide window may lose on the runs of a narrow one
UNEVEN_AT = 2.0  # standard errors, in the trend of the noise with the cost
_DAMPINGS = np.geomspace(1e-9, 1, 120)[:, None]


class Minimum(NamedTuple):
    """`error` is the typical miss in predicting a run that the fit has not seen."""

    point: FloatArray
    mean: float
    error: float
    misses: FloatArray  # the squared miss for each run, NaN for those that the fit did not use
    predict: Callable[[FloatArray], FloatArray]  # the bowl whose bottom is `point`, at rows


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
    fitted: FloatArray  # at each run that was kept, less a constant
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
    misses = np.full(len(costs), np.nan)
    misses[order[: len(fit.misses)]] = fit.misses
    point = np.clip(centre + step * fit.scale, 0, 1)

    def predict(rows: FloatArray) -> FloatArray:
        return origin + _bowl(fit, (rows - centre) / fit.scale)

    return Minimum(point, float(mean), float(error), misses, predict)


def _bowl(fit: _Fit, steps: FloatArray) -> FloatArray:
    """The fit as `_descend` takes it: curved upward, and infinite beyond the runs."""
    curvatures, directions = np.linalg.eigh(fit.hessian)
    rises = fit.trust * steps @ fit.gradient + (steps @ directions) ** 2 @ np.abs(curvatures) / 2
    return np.where((steps**2).mean(axis=1) <= 1, fit.level + rises, np.inf)


def _window_sizes(runs: _Runs) -> Iterator[int]:
    size, dimension = runs.offsets.shape
    while size >= max(12, RUNS_PER_TERM * (dimension + 2)):
        yield size
        size = int(size * (WINDOW_RATIO if size < 200 else WINDOW_RATIO**2))


def _holds(wide: _Fit, narrow: _Fit) -> bool:
    excess = wide.misses[: len(narrow.misses)] - narrow.misses
    both = ~np.isnan(excess)
    # The more windows lie between the two, the more chances a narrow one has had to be lucky.
    limit = MISFIT_LIMIT + 1.5 * np.log(len(wide.misses) / len(narrow.misses))
    allowed = np.expm1(2 * limit / max(both.sum(), 1))
    return bool(excess[both].sum() <= allowed * narrow.misses[both].sum())


def _best_fit(runs: _Runs, size: int) -> _Fit | None:
    """The round, axis-aligned or full quadratic that best predicts the nearest `size` runs."""
    # A wild run would own the fit, so it is judged against the first and last deciles.
    low, high = np.sort(runs.costs[:size])[[size // 10, -1 - size // 10]]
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
    forms = list(_forms(scale, min(spare, MOST_TERMS)))
    if not forms:
        return None
    window = _Runs(units, costs, blocks, nuisance)
    fits = [_regress(form, window, scale, np.ones(len(kept))) for form in forms]
    best, form = min(zip(fits, forms, strict=True), key=lambda pair: np.nansum(pair[0].misses))
    if (weights := _weights(best)) is not None:
        best = _regress(form, window, scale, weights)
    misses = np.full(size, np.nan)
    misses[kept] = best.misses
    best.misses = misses
    return best


def _weights(fit: _Fit) -> FloatArray | None:
    """Inverse variances if the misses grow with the cost, as those of waits and counts do.

    Unlike a log of the costs, weights leave the mean as the goal. The test is Glejser's (1969).
    """
    known = ~np.isnan(fit.misses)
    sizes, levels = np.sqrt(fit.misses[known]), fit.fitted - fit.fitted[known].mean()
    spread = float(np.linalg.norm(levels[known]))
    if not spread or sizes @ levels[known] <= UNEVEN_AT * spread * sizes.std():
        return None
    slope = sizes @ levels[known] / spread**2
    slope *= 1 - 2 * (sizes.std() / (slope * spread)) ** 2  # shrunk by its own error
    return np.maximum(1 + slope * levels / sizes.mean(), 1 / 3) ** -2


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


def _regress(form: _Form, window: _Runs, scale: FloatArray, weights: FloatArray) -> _Fit:
    """Weighted least squares. The window's offsets are in units of `scale`."""
    units, costs, blocks, nuisance = window
    dimension = units.shape[1]
    products = units[:, form.i] * units[:, form.j]
    if form.tied is not None:
        products = products @ form.tied[:, None]
    terms = np.column_stack([units, products, nuisance])
    totals = np.bincount(blocks, weights)
    centred = _within(np.column_stack([terms, costs]), blocks, weights / totals[blocks])
    centred *= np.sqrt(weights)[:, None]
    design, response = centred[:, :-1], centred[:, -1]

    inverse = np.linalg.inv(design.T @ design + 1e-8 * len(costs) * np.eye(terms.shape[1]))
    coefficients = inverse @ (design.T @ response)
    residuals = response - design @ coefficients
    leverage = ((design @ inverse) * design).sum(axis=1) + weights / totals[blocks]
    misses = (residuals / np.maximum(1 - leverage, 1e-6)) ** 2 / weights
    misses[np.bincount(blocks)[blocks] == 1] = np.nan

    gradient = coefficients[:dimension]
    curvature = coefficients[dimension : dimension + products.shape[1]]
    hessian = np.zeros((dimension, dimension))
    hessian[form.i, form.j] = curvature if form.tied is None else curvature * form.tied
    # James-Stein shrinkage toward the search's own belief, that the centre is the minimum.
    noise = residuals @ residuals / max(len(costs) - leverage.sum(), 1)
    signal = gradient @ np.linalg.solve(inverse[:dimension, :dimension], gradient)
    trust = max(0.0, 1 - dimension * noise / signal) if signal > 0 else 0.0
    fitted = terms @ coefficients
    level = float(weights @ (costs - fitted) / weights.sum())
    return _Fit(scale, level, gradient, hessian + hessian.T, trust, fitted, misses)


def _within(columns: FloatArray, blocks: IntArray, shares: FloatArray) -> FloatArray:
    """Each column less its mean over the row's block, in which the rows' shares sum to 1."""
    if not blocks.any():
        return columns - shares @ columns
    means = np.zeros((blocks.max() + 1, columns.shape[1]))
    np.add.at(means, blocks, columns * shares[:, None])
    return columns - means[blocks]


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
    dampings = enough * _DAMPINGS
    steps = -slopes / (np.abs(curvatures) + dampings)
    first_inside = np.argmax(np.linalg.norm(steps, axis=1) <= radius * (1 + 1e-9))
    return directions @ steps[first_inside]
