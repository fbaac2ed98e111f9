"""The knowledge gradient, against the integral that defines it."""

import numpy as np
import pytest
from scipy import stats

from fewruns.models.protocol import Outlook
from fewruns.strategies.surrogate import acquisition
from fewruns.strategies.surrogate.acquisition import INDIRECT_GAIN_PENALTY, best_few

SURPRISES = np.linspace(-12, 12, 24_001)


def knowledge_gradient(means, covariances, noise):
    variances = covariances.diagonal()
    doubts = np.sqrt(variances + variances[0] - 2 * covariances[0])
    shifts = np.abs(covariances - covariances[0]) / np.sqrt(variances + noise)
    return acquisition.knowledge_gradient(Outlook(means, doubts, shifts[None], None))[0]


def test_a_plan_passes_over_the_twin_of_a_point_that_it_has_taken():
    overlaps = np.array([[0.9, 0.9, 0], [0.9, 0.9, 0], [0, 0, 0.9]])
    assert best_few(np.array([0, -0.01, -1]), overlaps, 3) == [0, 2, 1]


def expected_gain(means, covariances, noise, run):
    """How far the lowest mean is expected to fall, once the result at `run` is known."""
    shifts = covariances[run] / np.sqrt(covariances[run, run] + noise)
    lowest = (means + SURPRISES[:, None] * shifts).min(axis=1)
    return np.average(means.min() - lowest, weights=stats.norm.pdf(SURPRISES))


@pytest.mark.parametrize("gap", [0, 0.5, 4])
@pytest.mark.parametrize("noise", [0, 1.5])
def test_it_is_exact_for_a_run_at_the_only_rival(gap, noise):
    means, covariances = np.array([3, 3 + gap]), np.array([[0.2, 0.1], [0.1, 2.0]])
    gain = np.exp(knowledge_gradient(means, covariances, noise)[1])
    assert gain == pytest.approx(expected_gain(means, covariances, noise, 1), rel=1e-4)


def test_a_hopeless_point_is_worth_a_run_for_what_it_says_of_a_rival():
    means = np.array([0, 0.1, 50])
    covariances = np.array([[0.1, 0, 0], [0, 0.3, 1], [0, 1, 4]])
    exact = expected_gain(means, covariances, 2.0, run=2)
    score = knowledge_gradient(means, covariances, 2.0)[2]
    assert score + INDIRECT_GAIN_PENALTY == pytest.approx(np.log(exact), abs=1e-4)


def test_among_many_rivals_it_is_a_lower_bound():
    rng = np.random.default_rng(0)
    means, roots = np.sort(rng.random(8)), rng.normal(size=(8, 8))
    covariances = roots @ roots.T / 8
    exact = np.array([expected_gain(means, covariances, 0.5, run) for run in range(8)])
    gains = np.exp(knowledge_gradient(means, covariances, 0.5))
    # The gain from all rivals is at most the sum of the gains from each.
    assert (exact / 7 / np.exp(INDIRECT_GAIN_PENALTY) < gains).all() and (gains <= exact).all()
