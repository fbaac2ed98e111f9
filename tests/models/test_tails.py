"""The rate of a rare event, and the mean that a body and a tail add up to."""

import numpy as np
import pytest
from scipy.special import expit

from fewruns.models.gp.fit import Data, Process, fit
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.posterior import Posterior
from fewruns.models.rate import Rate
from fewruns.models.tailed import Tail, Tailed


def test_a_rate_finds_the_one_variable_that_it_depends_on():
    rng = np.random.default_rng(0)
    points = rng.random((4000, 6))
    rate = Rate(points, rng.random(4000) < expit(1 - 5 * points[:, 2]), caution=0)
    new = rng.random((20, 6))
    errors = np.sqrt(rate.log_odds_covariances(new).diagonal())
    log_odds = np.log(rate.chances(new) / (1 - rate.chances(new)))
    assert (np.abs(log_odds - (1 - 5 * new[:, 2])) < 3.5 * errors).all() and errors.max() < 0.15


def test_a_rate_seldom_finds_a_slope_that_is_not_there():
    rng = np.random.default_rng(0)
    found = [Rate(rng.random((200, 4)), rng.random(200) < 0.05, 3).varies for _ in range(100)]
    assert sum(found) <= 3


@pytest.mark.parametrize("size", [6, -6])
def test_the_lowest_mean_weighs_the_tail_by_its_rate(size):
    rng = np.random.default_rng(0)
    points, many, grid = rng.random((30, 1)), rng.random((20_000, 1)), np.linspace(0, 1, 501)
    data = Data(points, 20 * (points[:, 0] - 0.5) ** 2 + 0.01 * rng.normal(size=30), None)
    process = Process(Inputs(np.zeros(1, int), np.ones(1)))
    body = Posterior(process, fit(process, data, None).vector, data, points[:0])
    rate = Rate(many, rng.random(20_000) < expit(1 - 5 * many[:, 0]), caution=0)
    model = Tailed(body, [Tail(rate, size)], np.ones(1, bool))
    truth = 20 * (grid - 0.5) ** 2 + size * expit(1 - 5 * grid)
    lowest = model.descend(np.array([0.5]), 100)
    assert lowest == pytest.approx([grid[truth.argmin()]], abs=0.01)
    assert model.cost(model.predict(lowest[None])[0]) == pytest.approx(truth.min(), abs=0.1)
