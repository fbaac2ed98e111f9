"""The hyperparameters, as one vector, and their most probable values."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp.inputs import HALF_WIDTH, Inputs
from fewruns.models.gp.kernel import PARTS, Kernel

STEP = 1e-5  # for the two scalings, which act on single entries and are cheap to difference
LENGTH_SPREAD = 0.7  # of the log length scales around their common value
BEND_SPREAD = 0.2


class Data(NamedTuple):
    """Successful runs. With common random numbers, equal `seeds` share an offset."""

    points: FloatArray
    costs: FloatArray
    seeds: IntArray | None


class Parameters(NamedTuple):
    """The vector holds the logs of all but `bends`. Variances are of the standardised output."""

    lengths: FloatArray
    amplitudes: FloatArray
    noise: float
    seed_variance: float
    knee: float  # the output is linear below this many spreads above its lowest, and log above
    bends: FloatArray


class Prior:
    """Normal laws on the vector's entries, and bounds that keep the algebra sound."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        # Distances grow with the root of the dimension, and so must the length scales.
        length = math.log(0.4 * 2 * HALF_WIDTH * math.sqrt(inputs.dimension))
        laws = (  # mean, deviation, lowest, highest
            [(length, 1, length - 5, length + 4)] * inputs.dimension
            + [(-1, 2, -16, 5)]
            + [(-2, 3, -12, 6)] * (PARTS - 1)
            + [(-4, 3, -18, 1), (-3, 3, -18, 2), (0, 3, -7, 6)]
            + [(0.3, 0.5, 0, 1)] * len(inputs.bendable)
        )
        self.means, self._deviations, self.lowest, self.highest = np.array(laws, float).T

    def unpack(self, vector: FloatArray) -> Parameters:
        count = self.inputs.dimension
        values = np.exp(vector[: count + PARTS + 3])
        noise, seed_variance, knee = values[-3:].tolist()
        bends = vector[count + PARTS + 3 :]
        return Parameters(values[:count], values[count:-3], noise, seed_variance, knee, bends)

    def kernel(self, parameters: Parameters) -> Kernel:
        lengths = parameters.lengths[self.inputs.owners]
        return Kernel(lengths, parameters.amplitudes, len(self.inputs.ordered))

    def penalty(self, vector: FloatArray) -> tuple[float, FloatArray]:
        """Length scales lean on each other, and so do bends: many variables then share evidence."""
        offsets = vector - self.means
        gradient = offsets / self._deviations**2
        families = (
            (slice(self.inputs.dimension), LENGTH_SPREAD),
            (slice(self.inputs.dimension + PARTS + 3, None), BEND_SPREAD),
        )
        for family, spread in families:
            if size := len(offsets[family]):
                common = offsets[family].mean()
                shared = common / (spread**2 + size * self._deviations[family] ** 2)
                gradient[family] = (offsets[family] - common) / spread**2 + shared
        return float(offsets @ gradient) / 2, gradient


class Output(NamedTuple):
    """log(1 + (cost - lowest) / knee), standardised."""

    lowest: float
    knee: float
    centre: float
    scale: float
    values: FloatArray

    def log_jacobian(self) -> float:
        count = len(self.values)
        return -count * (self.centre + math.log(self.knee * self.scale))

    def cost(self, value: float) -> float:
        return self.lowest + self.knee * math.expm1(min(self.centre + self.scale * value, 200))


def transform(costs: FloatArray, relative_knee: float) -> Output:
    heights = costs - costs.min()
    knee = relative_knee * float(np.median(heights) or heights.mean() or 1)
    logs = np.log1p(heights / knee)
    centre, scale = float(logs.mean()), float(logs.std()) or 1.0
    return Output(float(costs.min()), knee, centre, scale, (logs - centre) / scale)


def factorise(
    covariances: FloatArray, parameters: Parameters, seeds: IntArray | None
) -> FloatArray:
    """The lower Cholesky factor with the noise added, and more if rounding demands it."""
    from scipy.linalg.lapack import dpotrf

    if seeds is not None:
        covariances += parameters.seed_variance * (seeds[:, None] == seeds)
    diagonal, extra = np.einsum("ii->i", covariances), parameters.noise
    while True:
        diagonal += extra
        factor, failed = dpotrf(covariances, lower=True)
        if not failed:
            return factor
        extra *= 100


def loss(vector: FloatArray, prior: Prior, data: Data) -> tuple[float, FloatArray]:
    """The negative log posterior of the raw costs, and its gradient."""
    from scipy.linalg.lapack import dpotri, dpotrs

    inputs, parameters = prior.inputs, prior.unpack(vector)
    kernel, rows = prior.kernel(parameters), inputs.columns(data.points, parameters.bends)
    output = transform(data.costs, parameters.knee)
    factor = factorise(kernel(rows, rows), parameters, data.seeds)
    weights = dpotrs(factor, output.values, lower=True)[0]
    value = weights @ output.values / 2 + np.log(factor.diagonal()).sum() - output.log_jacobian()

    inverse = dpotri(factor, lower=True)[0]
    by_covariance = (inverse + np.tril(inverse, -1).T - np.outer(weights, weights)) / 2
    by_length, by_amplitude, by_entry = kernel.gradients(rows, by_covariance)
    by_seed = 0.0
    if data.seeds is not None:
        by_seed = parameters.seed_variance * by_covariance[data.seeds[:, None] == data.seeds].sum()
    moved = transform(data.costs, parameters.knee * math.exp(STEP))
    by_knee = (
        weights @ (moved.values - output.values) - moved.log_jacobian() + output.log_jacobian()
    )
    bent = inputs.columns(data.points, parameters.bends + STEP) - rows
    gradient = np.concatenate(
        [
            np.bincount(inputs.owners, by_length),
            by_amplitude,
            [parameters.noise * by_covariance.trace(), by_seed, by_knee / STEP],
            (by_entry[:, inputs.bendable] * bent[:, inputs.bendable]).sum(axis=0) / STEP,
        ]
    )
    penalty, by_prior = prior.penalty(vector)
    return float(value) + penalty, gradient + by_prior


def fit(prior: Prior, data: Data, start: FloatArray | None) -> FloatArray:
    """The most probable vector, searched for from the last one."""
    from scipy.optimize import Bounds, minimize

    # In units of the spread, so that the search stops alike at any size of the costs.
    heights = data.costs - data.costs.min()
    data = data._replace(costs=heights / (heights.mean() or 1))
    # A part that was switched off has no gradient left to bring it back, so lean toward the prior.
    start = prior.means if start is None else start + 0.1 * (prior.means - start)
    bounds, options = Bounds(prior.lowest, prior.highest), {"maxfun": 30, "ftol": 1e-4}
    return minimize(loss, start, (prior, data), "L-BFGS-B", True, bounds=bounds, options=options).x
