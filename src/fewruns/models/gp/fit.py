"""The most probable hyperparameters."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.models.gp import kernel, noise, output
from fewruns.models.gp.hyperparameters import Prior
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.kernel import Kernel
from fewruns.models.gp.noise import Noise
from fewruns.models.gp.output import LogTransform

STEP = 1e-5  # for the two scalings, which act on single entries and are cheap to difference


class Data(NamedTuple):
    """Successful runs. With common random numbers, equal `seeds` share an offset."""

    points: FloatArray
    costs: FloatArray
    seeds: IntArray | None


class Process:
    """The model of a space, before it has seen any run."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.prior = Prior(
            kernel.priors(inputs.dimension) | noise.PRIORS | output.PRIORS | inputs.priors()
        )


def loss(vector: FloatArray, process: Process, data: Data) -> tuple[float, FloatArray]:
    """The negative log posterior of the hyperparameters given the raw costs, and its gradient."""
    from scipy.linalg.lapack import dpotri, dpotrs

    inputs, values = process.inputs, process.prior.unpack(vector)
    signal, scatter = Kernel(inputs, values), Noise(values, data.seeds)
    rows = inputs.columns(data.points, values["warps"])
    scaled = LogTransform(data.costs, values["log_offset"].item())
    factor = scatter.factorise(signal(rows, rows))  # R&W, algorithm 2.1
    weights = dpotrs(factor, scaled.values, lower=True)[0]
    value = weights @ scaled.values / 2 + np.log(factor.diagonal()).sum() - scaled.log_jacobian()

    inverse = dpotri(factor, lower=True)[0]
    by_covariance = (inverse + np.tril(inverse, -1).T - np.outer(weights, weights)) / 2  # eq. 5.9
    gradients, by_rows = signal.gradients(rows, by_covariance)
    gradients |= scatter.gradients(by_covariance)
    moved = LogTransform(data.costs, values["log_offset"].item() * math.exp(STEP))
    change = weights @ (moved.values - scaled.values) - moved.log_jacobian() + scaled.log_jacobian()
    gradients["log_offset"] = change / STEP
    shifts = inputs.columns(data.points, values["warps"] + STEP) - rows
    gradients["warps"] = (by_rows * shifts)[:, inputs.warped].sum(axis=0) / STEP
    penalty, by_prior = process.prior.penalty(vector)
    return float(value) + penalty, process.prior.pack(gradients) + by_prior


def fit(process: Process, data: Data, start: FloatArray | None) -> FloatArray:
    """The most probable vector, searched for from the last one."""
    from scipy.optimize import Bounds, minimize

    # In units of the spread, so that the search stops alike at any size of the costs.
    prior, heights = process.prior, data.costs - data.costs.min()
    data = data._replace(costs=heights / (heights.mean() or 1))
    # A part that was switched off has no gradient left to bring it back, so lean toward the prior.
    start = prior.means if start is None else start + 0.1 * (prior.means - start)
    bounds, options = Bounds(prior.lowest, prior.highest), {"maxfun": 30, "ftol": 1e-4}
    return minimize(
        loss, start, (process, data), "L-BFGS-B", True, bounds=bounds, options=options
    ).x
