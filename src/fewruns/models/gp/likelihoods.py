"""How runs scatter around the process: normally on a log scale, or as wins and losses.

Either way the runs come down to `targets` with normal noise of known `variances`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.hyperparameters import Normal, Values
from fewruns.models.gp.output import LogTransform

PRIORS = {"noise": Normal(-3, 3, -18, 1)}
STEP = 1e-5  # for the scalings, which act on single entries and are cheap to difference
STRAIGHT = 4  # told errors, between a cost and the origin of the log scale
LOGIT_SCALE = 2.0  # log odds for each unit of the process
Gradients = dict[str, FloatArray | float]


class Likelihood(ABC):
    """`factor` is the Cholesky factor of the targets' covariances, and `weights` solve for them."""

    variances: FloatArray
    factor: FloatArray
    weights: FloatArray
    log_scale = 0.0  # natural logs of the cost for each unit of the process

    @abstractmethod
    def misfit(self) -> float:
        """The negative log marginal likelihood of the costs."""

    @abstractmethod
    def misfit_of_pure_noise(self) -> float:
        """The same, if the mean were alike everywhere."""

    @abstractmethod
    def gradients(self) -> tuple[Gradients, FloatArray]:
        """Of `misfit`: by the likelihood's own hyperparameters, and by the covariances."""

    @abstractmethod
    def variances_at(self, means: FloatArray) -> FloatArray: ...

    @abstractmethod
    def costs(self, means: FloatArray) -> FloatArray: ...

    @abstractmethod
    def levels(self, costs: FloatArray) -> FloatArray:
        """The inverse of `costs`."""

    @abstractmethod
    def slopes(self, means: FloatArray) -> FloatArray:
        """Of `costs`."""

    @abstractmethod
    def level_of_mean(self, levels: FloatArray, shares: FloatArray) -> FloatArray:
        """The level of each row's weighted mean cost."""

    def weights_for_mean_cost(self) -> FloatArray:
        return self.weights

    def precisions(self) -> FloatArray:
        """Of each target, given the others."""
        return self._inverse().diagonal()

    def _solve(self, targets: FloatArray) -> FloatArray:
        from scipy.linalg.lapack import dpotrs

        return dpotrs(self.factor, targets, lower=True)[0]

    def _inverse(self) -> FloatArray:
        from scipy.linalg.lapack import dpotri

        lower = dpotri(self.factor, lower=True)[0]
        inverse = lower + lower.T
        np.fill_diagonal(inverse, lower.diagonal())
        return inverse


class Gaussian(Likelihood):
    """Even noise on the scale of `LogTransform` (R&W, algorithm 2.1), plus any told errors."""

    def __init__(
        self, covariances: FloatArray, costs: FloatArray, values: Values, errors: FloatArray | None
    ) -> None:
        self._costs, self._offset = costs, values["log_offset"].item()
        self._noise = values["noise"].item()
        self._covariances, self._errors, self._usual_error = covariances, np.zeros(len(costs)), 0.0
        if errors is not None and (told := errors >= 0).any():
            self._usual_error = float(np.median(errors[told]))
            self._errors = np.where(told, errors, self._usual_error)
        # An error carries over to the log scale only if that is about straight across it.
        self._least_offset = max(
            0.0, float((STRAIGHT * self._errors - (costs - costs.min())).max())
        )
        self._output = LogTransform(costs, self._offset, self._least_offset)
        self.log_scale = self._output.scale
        self._weigh(self._output.values)
        self.weights = self._solve(self._output.values)
        self._volume = float(np.log(self.factor.diagonal()).sum())

    def _weigh(self, means: FloatArray) -> None:
        self.variances = self._variances(self._output, means, self._errors)
        self.factor = factorise(self._covariances, self.variances)

    def _variances(
        self, output: LogTransform, means: FloatArray, errors: FloatArray | float
    ) -> FloatArray:
        if not self._errors.any():
            return np.full(len(means), self._noise)
        return self._noise + (errors / output.slopes(np.maximum(means, output.values.min()))) ** 2

    def variances_at(self, means: FloatArray) -> FloatArray:
        return self._variances(self._output, means, self._usual_error)

    def misfit(self) -> float:
        squares = self.weights @ self._output.values + len(self.weights) * math.log(2 * math.pi)
        return float(squares / 2 + self._volume - self._output.log_jacobian())

    def misfit_of_pure_noise(self) -> float:
        count = len(self.weights)
        level = math.log(10 * count) / 2  # what the process pays for its unknown level
        scale = min(-self._output.log_jacobian(), count * math.log(self._costs.std() or 1))
        even = count * math.log(2 * math.pi * math.e) / 2 + level + scale
        return min(even, level + _misfit_with_errors(self._costs, self._errors))

    def gradients(self) -> tuple[Gradients, FloatArray]:
        by_covariance = (self._inverse() - np.outer(self.weights, self.weights)) / 2  # R&W, eq. 5.9
        now, moved = (
            self._output,
            LogTransform(self._costs, self._offset * math.exp(STEP), self._least_offset),
        )
        change = (
            self.weights @ (moved.values - now.values) - moved.log_jacobian() + now.log_jacobian()
        )
        variances = self._variances(moved, moved.values, self._errors)
        change += by_covariance.diagonal() @ (variances - self.variances)
        return {
            "noise": self._noise * by_covariance.trace(),
            "log_offset": change / STEP,
        }, by_covariance

    def weights_for_mean_cost(self) -> FloatArray:
        """The mean of a log is not the log of the mean, and the gap follows the noise's size and
        skew. Fisher scoring under a log link (McCullagh and Nelder, 1989), which is linear in the
        raw costs, closes it.
        """
        observed, scale = self._output.values, self._output.scale
        working, weights = observed, self.weights
        for _ in range(4):
            fitted = working - self.variances * weights
            linear = fitted + np.expm1(np.minimum(scale * (observed - fitted), 3)) / scale
            working = working + 0.7 * (linear - working)
            if self._errors.any():  # or a run would weigh more for having come out high
                self._weigh(fitted)
            weights = self._solve(working)
        return weights

    def costs(self, means: FloatArray) -> FloatArray:
        return self._output.costs(means)

    def levels(self, costs: FloatArray) -> FloatArray:
        return self._output.levels(costs)

    def slopes(self, means: FloatArray) -> FloatArray:
        return self._output.slopes(means)

    def level_of_mean(self, levels: FloatArray, shares: FloatArray) -> FloatArray:
        highest = levels.max(axis=1)
        logs = self.log_scale * (levels - highest[:, None])
        return highest + np.log1p(np.expm1(logs) @ shares) / self.log_scale


class Bernoulli(Likelihood):
    """The process gives the log odds of the higher of two costs (R&W, algorithms 3.1 and 5.1)."""

    def __init__(self, covariances: FloatArray, costs: FloatArray) -> None:
        self._low, self._gap = float(costs.min()), float(np.ptp(costs))
        self._lost = lost = costs > self._low
        self._mode = np.zeros(len(costs))
        for _ in range(12):  # Newton's method, for the mode
            self.variances = self.variances_at(self._mode)
            targets = self._mode + LOGIT_SCALE * self.variances * (lost - _chances(self._mode))
            self.factor = factorise(covariances, self.variances)
            self.weights = self._solve(targets)
            before, self._mode = self._mode, targets - self.variances * self.weights
            if np.abs(self._mode - before).max() < 0.01:
                break

    def variances_at(self, means: FloatArray) -> FloatArray:
        chances = _chances(means)
        return 1 / (LOGIT_SCALE**2 * chances * (1 - chances))

    def misfit(self) -> float:
        chances = _chances(self._mode)
        surprise = -np.log(np.where(self._lost, chances, 1 - chances)).sum()
        volume = np.log(self.factor.diagonal() ** 2 / self.variances).sum()
        return float(surprise + (self.weights @ self._mode + volume) / 2)  # eq. 3.32

    def misfit_of_pure_noise(self) -> float:
        count, share = len(self._lost), float(self._lost.mean())
        level = math.log(10 * count * LOGIT_SCALE**2 * share * (1 - share)) / 2
        return level - count * (share * math.log(share) + (1 - share) * math.log1p(-share))

    def gradients(self) -> tuple[Gradients, FloatArray]:
        inverse = self._inverse()
        # The mode moves with the hyperparameters, and takes the variances with it (eq. 5.23).
        doubts = self.variances * (1 - self.variances * inverse.diagonal())
        by_mode = inverse @ (doubts * LOGIT_SCALE * (0.5 - _chances(self._mode)))
        cross = np.outer(by_mode - self.weights / 2, self.weights)
        return {"noise": 0.0, "log_offset": 0.0}, (inverse + cross + cross.T) / 2

    def costs(self, means: FloatArray) -> FloatArray:
        return self._low + self._gap * _chances(means)

    def levels(self, costs: FloatArray) -> FloatArray:
        from scipy.special import logit

        return logit(np.clip((costs - self._low) / self._gap, 0, 1)) / LOGIT_SCALE

    def slopes(self, means: FloatArray) -> FloatArray:
        return self._gap / (LOGIT_SCALE * self.variances_at(means))

    def level_of_mean(self, levels: FloatArray, shares: FloatArray) -> FloatArray:
        from scipy.special import expit

        lost, won = (expit(sign * LOGIT_SCALE * levels) @ shares for sign in (1, -1))
        return np.log(lost / won) / LOGIT_SCALE


def _misfit_with_errors(costs: FloatArray, errors: FloatArray) -> float:
    """Of one mean for all the costs, with their told errors and the likeliest further noise."""
    if not errors.any():
        return math.inf
    variances = errors**2 + (costs.var() or 1) * np.geomspace(1e-6, 1, 25)[:, None]
    means = np.average(np.broadcast_to(costs, variances.shape), axis=1, weights=1 / variances)
    terms = (costs - means[:, None]) ** 2 / variances + np.log(2 * math.pi * variances)
    return float(terms.sum(axis=1).min()) / 2


def likelihood_of(
    covariances: FloatArray, costs: FloatArray, values: Values, errors: FloatArray | None = None
) -> Likelihood:
    if is_binary(costs):
        return Bernoulli(covariances, costs)
    return Gaussian(covariances, costs, values, errors)


def is_binary(costs: FloatArray) -> bool:
    """Two costs only. One run that differs from all the others may as well begin a slope."""
    lows, highs = (np.count_nonzero(costs == end) for end in (costs.min(), costs.max()))
    return bool(lows + highs == len(costs) and (min(lows, highs) > 1 or np.ptp(costs) == 1))


def factorise(covariances: FloatArray, variances: FloatArray) -> FloatArray:
    """The lower Cholesky factor with the noise added, and more if rounding demands it."""
    from scipy.linalg.lapack import dpotrf

    while True:
        noisy = covariances.copy()
        np.einsum("ii->i", noisy)[:] += variances
        factor, failed = dpotrf(noisy.T, lower=True, overwrite_a=True)
        if not failed:
            return factor
        variances = 100 * variances + 1e-12


def _chances(means: FloatArray) -> FloatArray:
    return 1 / (1 + np.exp(-np.clip(LOGIT_SCALE * means, -10, 10)))
