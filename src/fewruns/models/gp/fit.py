"""The most probable hyperparameters."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.models.gp import kernel, likelihoods, output
from fewruns.models.gp.hyperparameters import Prior
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.kernel import Kernel
from fewruns.models.gp.likelihoods import STEP, is_binary, likelihood_of

CLEAR_EVIDENCE = 3.0  # a log Bayes factor: "strong" for Kass and Raftery (1995)
FEW_VARIABLES = 6  # in more, a few hundred runs cannot resolve a small feature
MOSTLY_NOISE = 0.3  # of the costs' variance


class Data(NamedTuple):
    """Successful runs. `seeds` is None without common random numbers.

    `errors` are the standard errors that were told, with NaN for a run that had none.
    """

    points: FloatArray
    costs: FloatArray
    seeds: IntArray | None
    errors: FloatArray | None = None

    def same_seed(self) -> BoolArray | None:
        return None if self.seeds is None else self.seeds[:, None] == self.seeds


class Process:
    """The model of a space, before it has seen any run."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.prior = Prior(
            kernel.priors(inputs.dimension) | likelihoods.PRIORS | output.PRIORS | inputs.priors()
        )


class Fit(NamedTuple):
    """`misfit` is the negative log posterior, which compares fits to the same costs."""

    misfit: float
    vector: FloatArray


def covariances_of_runs(
    signal: Kernel, rows: FloatArray, same_seed: BoolArray | None
) -> FloatArray:
    covariances = signal(rows, rows)
    if same_seed is not None:
        covariances += same_seed * signal.materns.within_seed(rows, rows)
    return covariances


def loss(vector: FloatArray, process: Process, data: Data) -> tuple[float, FloatArray]:
    """The negative log posterior of the hyperparameters given the raw costs, and its gradient."""
    inputs, values, same_seed = process.inputs, process.prior.unpack(vector), data.same_seed()
    signal, rows = Kernel(inputs, values), inputs.columns(data.points, values["warps"])
    runs = likelihood_of(
        covariances_of_runs(signal, rows, same_seed), data.costs, values, data.errors
    )
    own, by_covariance = runs.gradients()
    gradients, by_rows = signal.gradients(rows, by_covariance, same_seed)
    shifts = inputs.columns(data.points, values["warps"] + STEP) - rows
    gradients["warps"] = (by_rows * shifts)[:, inputs.warped].sum(axis=0) / STEP
    penalty, by_prior = process.prior.penalty(vector)
    return runs.misfit() + penalty, process.prior.pack(gradients | own) + by_prior


def fit(process: Process, data: Data, last: FloatArray | None) -> Fit:
    """The most probable vector, searched for from the last one."""
    prior, heights = process.prior, data.costs - data.costs.min()
    unit = float(heights.mean()) or 1.0  # so that the search stops alike at any size of the costs
    data = data._replace(costs=heights if is_binary(heights) else heights / unit)
    if data.errors is not None:
        data = data._replace(errors=data.errors / unit)
    # A part that was switched off has no gradient left to bring it back, so lean toward the prior.
    start = prior.means if last is None else last + 0.2 * (prior.means - last)
    best = _descend(process, data, start)
    if (other := _other_start(process, best.vector, data)) is not None:
        rival = _descend(process, data, other)
        # Uneven noise can pass for small features, so those must fit clearly better.
        best = min(
            best, rival, key=lambda fit: fit.misfit + CLEAR_EVIDENCE * _is_fine(prior, fit.vector)
        )
    return best._replace(misfit=best.misfit + len(heights) * math.log(unit))


def _other_start(process: Process, vector: FloatArray, data: Data) -> FloatArray | None:
    """Scatter is either noise or small features, and each reading is a local optimum."""
    prior = process.prior
    if _is_fine(prior, vector):
        return prior.shifted(prior.means, noise=2.5)
    noisy = prior.unpack(vector)["noise"] > MOSTLY_NOISE and not is_binary(data.costs)
    if noisy and process.inputs.dimension <= FEW_VARIABLES:
        return prior.shifted(prior.means, lengths=-2.0, matern=0.5, noise=1.5)
    return None


def _is_fine(prior: Prior, vector: FloatArray) -> bool:
    """Whether most lengths are far shorter than expected."""
    return bool(np.median(prior.unpack(vector - prior.means)["lengths"]) < 1 / 3)


def _descend(process: Process, data: Data, start: FloatArray) -> Fit:
    from scipy.optimize import Bounds, minimize

    bounds = Bounds(process.prior.lowest, process.prior.highest)
    # Late fits are the dear ones, and start closest to their end.
    options = {"maxfun": 25 if len(data.costs) <= 80 else 15, "ftol": 1e-4}
    found = minimize(loss, start, (process, data), "L-BFGS-B", True, bounds=bounds, options=options)
    return Fit(float(found.fun), found.x)
