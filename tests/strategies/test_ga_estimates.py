"""What the genetic algorithm makes of its results: the noise, the champion and the consensus."""

from types import SimpleNamespace

import numpy as np
import pytest

import fewruns as fr
from fewruns.allocation.race import Race
from fewruns.problem.cube import read_cube
from fewruns.strategies.ga.consensus import Consensus
from fewruns.strategies.ga.gauge import Gauge


def generation(means, counts):
    race = Race(0, paired=False)
    for mean, count in zip(means, counts, strict=True):
        race.enter((count, mean, 0.0))
    return SimpleNamespace(race=race, first_costs=means, offspring=len(means), size=len(means))


def gauge_of(repeats):
    gauge = Gauge()
    for count in range(1, len(repeats)):
        gauge.repeated(repeats[count], np.mean(repeats[:count]), count)
    return gauge


def test_the_noise_is_the_sample_variance_and_the_signal_is_the_rest():
    repeats, firsts = [3.0, 5, 4, 8], [10.0, 2, 17, 6, 11]
    gauge, noise = gauge_of(repeats), np.var(repeats, ddof=1)
    for _ in range(3):  # forgetting changes no ratio
        gauge.close(generation(firsts, [1] * 5), None)
        assert gauge.noise == pytest.approx(noise)
        assert gauge.drowning() == pytest.approx(noise / (np.var(firsts, ddof=1) - noise))


def test_the_champion_has_the_lowest_posterior_mean():
    means, counts = np.array([2.0, 3, 6, 9, 10]), np.array([1, 9, 1, 1, 1])
    gauge, now = gauge_of([0.0, 3, 6]), generation(means, counts)
    gauge.close(now, None)
    prior, evidence = 1 / (means.var(ddof=1) - 9), counts / 9  # precisions
    posterior = (prior * np.median(means) + evidence * means) / (prior + evidence)
    assert gauge.champion(now) == (1, pytest.approx(posterior.min()))


@pytest.mark.parametrize(("lag", "lags"), [(-9, False), (1, False), (9, True)])
def test_the_consensus_lags_only_by_more_than_the_noise_explains(lag, lags):
    gauge, now = gauge_of([0.0, 2, 4]), generation([100.0, 200, 300], [1] * 3)
    for _ in range(8):
        gauge.close(now, 100 + lag)
    assert gauge.consensus_lags() == lags


def test_a_number_is_the_mean_of_the_best_third_and_a_choice_goes_by_the_ranks_votes():
    consensus = Consensus(read_cube({"x": fr.Float(0, 1), "c": fr.Choice(list("abcd"))}))
    ranked = np.column_stack([np.arange(12) / 20, (np.repeat([0, 2, 2, 1, 1, 0], 2) + 0.5) / 4])
    assert consensus.point(ranked, np.arange(12.0)) == pytest.approx([0.075, 0.625])


@pytest.mark.parametrize(("spread", "winner"), [(0.7, 0.75), (1.4, 0.25)])
def test_the_generation_whose_costs_lie_closer_counts_for_more(spread, winner):
    consensus, ranked = Consensus(read_cube({"on": fr.Int(0, 1)})), np.array([[0.25], [0.75]])
    consensus.count(ranked, np.array([5.0, 8]))
    assert consensus.point(ranked[::-1], np.array([1, 1 + 3 * spread])) == [winner]
