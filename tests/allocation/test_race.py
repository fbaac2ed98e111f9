"""The running moments, against the same figures worked out from all the results at once."""

import numpy as np
import pytest

from fewruns.allocation.beliefs import PLAIN, Prior, filled
from fewruns.allocation.race import Race
from fewruns.problem.run import Run

COSTS = np.random.default_rng(0).normal([[3], [1], [2]], [[1], [2], [3]], (3, 7))


def run(id, cost=np.nan, seed=None):
    return Run(id, np.zeros(1), 0, seed, None, cost)


def raced(costs, paired=False, **options):
    race = Race(len(costs), paired=paired, **options)
    for (seed, design), cost in np.ndenumerate(costs.T):
        race.asked(design, run(0))
        race.told(design, run(0, cost, seed))
    return race


@pytest.mark.parametrize("batch", [1, 5])
def test_the_moments_are_numpys(batch):
    race = raced(COSTS, batch=batch)
    counts, means, variances, _ = race.beliefs(PLAIN, fresh=True)
    assert counts.tolist() == [7] * 3 and means == pytest.approx(COSTS.mean(axis=1))
    assert variances == pytest.approx(COSTS.var(axis=1, ddof=1))
    assert race.ranking().tolist() == COSTS.mean(axis=1).argsort().tolist()
    assert race.counts.sum() == (21 if batch == 1 else 18)


def test_a_prior_gives_the_conjugate_posterior():
    mean, eta, alpha, beta = prior = Prior(10, 2.5, 3, 4)
    counts, means, variances, _ = raced(COSTS, prior=prior).beliefs(PLAIN)
    seen = COSTS.mean(axis=1)
    scales = beta + 7 * COSTS.var(axis=1) / 2 + 7 * eta / (7 + eta) * (seen - mean) ** 2 / 2
    assert counts == pytest.approx(7 + eta)
    assert means == pytest.approx((eta * mean + 7 * seen) / (eta + 7))
    assert variances == pytest.approx(scales / (alpha + 7 / 2))


def test_paired_designs_have_the_variance_of_their_differences():
    costs = COSTS[:2] + 100 * np.arange(7)
    gap, error, _ = raced(costs, paired=True).beliefs(PLAIN).compare(([0], [1]))
    assert gap == pytest.approx(abs(np.diff(costs, axis=0).mean()))
    assert error == pytest.approx(np.diff(costs, axis=0).std(ddof=1) / np.sqrt(7))


def test_a_design_keeps_its_moments_in_another_race():
    race = Race(16, paired=False)
    design = race.enter(raced(COSTS[:, :6]).moments(1))
    assert race.beliefs(PLAIN).variances[design] == pytest.approx(COSTS[1, :6].var(ddof=1))
    race.told(design, run(None, COSTS[1, 6]))
    assert race.moments(design) == pytest.approx((7, COSTS[1].mean(), 7 * COSTS[1].var()))
    assert (race.attempts[design], race.measured) == (7, 1)


def test_pending_and_failed_runs_count_as_attempts_and_a_cancelled_one_is_offered_again():
    race = raced(COSTS)
    for id in range(3):
        race.asked(0, run(id))
    race.told(0, run(0))
    race.cancelled(run(1))
    assert race.beliefs(PLAIN, planned=True).counts.tolist() == [9, 7, 7]
    assert (race.counts[0], race.replication(0), race.replication_of(run(2))) == (7, 8, 9)
    race.asked(0, run(3))
    assert race.replication(0) == 10


@pytest.mark.parametrize(("leader", "rival"), [(0, 1), (2, 0)])
def test_a_design_alone_on_its_seed_waits_for_its_rival(leader, rival):
    race, pairs = (
        raced(np.array([[0.0, 1], [1, 3], [5, 5]]), paired=True),
        np.array([[0, 0], [1, 2]]),
    )
    for expected in (leader, rival):
        assert race.next_design(lambda *_: leader, 1, None) == expected
        assert race.in_step(leader, pairs) == expected
        race.asked(leader, run(expected))


def test_an_unknown_variance_is_the_usual_one_and_a_zero_is_believed_more_with_each_run():
    variances = filled(np.array([5, 5, 1, 2, 40, 400]), np.array([2, 4, np.nan, 0, 0, 0]))
    assert variances[:4].tolist() == [2, 4, 3, 3]
    assert 3 > variances[4] == pytest.approx(10 * variances[5])
