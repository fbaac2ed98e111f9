"""How the chance of a rare event depends on the settings, if it does."""

from __future__ import annotations

import math

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray

WEIGHT_DEVIATION = 2.0  # in log odds, for a feature with a variance of 1
UNSEEN_VARIANCE = 3.0  # of the log odds over the space, before any slope has shown
MOST_TERMS = 6


class Rate:
    """Bayesian logistic regression on the slopes and bowls that earn their place.

    They enter one by one, while the marginal likelihood rises by more than chance among so many
    features would explain, and by `caution` more. The posterior is Laplace's approximation.
    """

    def __init__(self, points: FloatArray, events: BoolArray, caution: float) -> None:
        features = _features(points)
        self._terms = [0]
        evidence, self._weights, self._covariance = _regress(features[:, :1], events)
        while len(self._terms) <= min(MOST_TERMS, features.shape[1] - 1):
            terms = [*self._terms, self._most_promising(features, events)]
            more, weights, covariance = _regress(features[:, terms], events)
            if more - evidence < math.log(points.shape[1]) + caution:
                break
            evidence, self._terms, self._weights, self._covariance = (
                more,
                terms,
                weights,
                covariance,
            )
        self._doubted = self._terms, self._covariance
        if len(self._terms) == 1 and caution < 1:  # a slope may yet show, and is worth looking for
            slopes = features[:, : 1 + points.shape[1]]
            share, precision = events.mean(), points.shape[1] / UNSEEN_VARIANCE
            information = share * (1 - share) * slopes.T @ slopes + precision * np.eye(
                slopes.shape[1]
            )
            self._doubted = list(range(slopes.shape[1])), np.linalg.inv(information)
        self.evidence, self.varies = evidence, len(self._terms) > 1

    def chances(self, points: FloatArray) -> FloatArray:
        return _logistic(_features(points)[:, self._terms] @ self._weights)

    def log_odds_covariances(self, points: FloatArray) -> FloatArray:
        terms, covariance = self._doubted
        features = _features(points)[:, terms]
        return features @ covariance @ features.T

    def _most_promising(self, features: FloatArray, events: BoolArray) -> int:
        """By Rao's score test."""
        taken = features[:, self._terms]
        chances = _logistic(taken @ self._weights)
        weighted = features.T * (chances * (1 - chances))
        overlap = weighted @ taken
        information = (weighted * features.T).sum(axis=1) - (
            overlap @ self._covariance * overlap
        ).sum(axis=1)
        scores = ((events - chances) @ features) ** 2 / (information + WEIGHT_DEVIATION**-2)
        scores[self._terms] = -1
        return int(scores.argmax())


def _features(points: FloatArray) -> FloatArray:
    slopes = math.sqrt(12) * (points - 0.5)
    return np.column_stack([np.full(len(points), 2.0), slopes, (slopes**2 - 1) / 2])


def _regress(features: FloatArray, events: BoolArray) -> tuple[float, FloatArray, FloatArray]:
    """The log marginal likelihood, and the weights' mode and covariance."""
    weights, precision = np.zeros(features.shape[1]), WEIGHT_DEVIATION**-2
    for _ in range(25):  # Newton's method
        chances = _logistic(features @ weights)
        hessian = (features.T * (chances * (1 - chances))) @ features + precision * np.eye(
            len(weights)
        )
        step = np.linalg.solve(hessian, (events - chances) @ features - precision * weights)
        weights = weights + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-3:
            break
    fit = np.log(np.where(events, chances, 1 - chances)).sum() - precision * weights @ weights / 2
    return (
        float(fit - np.linalg.slogdet(hessian / precision)[1] / 2),
        weights,
        np.asarray(np.linalg.inv(hessian), float),
    )


def _logistic(log_odds: FloatArray) -> FloatArray:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))
