"""The short cuts for long lists change no decision."""

import numpy as np
import pytest
from scipy import stats

from fewruns.allocation.beliefs import Stance, believe
from fewruns.allocation.comparisons import best_against_rest, leaders_in_order, union
from fewruns.allocation.lookahead import GREEDY_SET, greedy, log_risk, most_useful
from fewruns.allocation.stopping import Targets, probability_of_good_selection


def state(k, seed):
    rng = np.random.default_rng(seed)
    return rng.integers(4, 30, k), 5 + rng.normal(size=k), rng.uniform(1, 9, k)


def t_tests(counts, means, variances, first, second, lead=0):
    """Welch's test of each `second` exceeding its `first` by more than `lead`."""
    deviations = np.sqrt(variances)
    return stats.ttest_ind_from_stats(
        *(means[second] - lead, deviations[second], counts[second]),
        *(means[first], deviations[first], counts[first]),
        equal_var=False,
        alternative="greater",
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_closest_pairs_point_at_a_design_that_is_nearly_best_for_all(seed):
    counts, means, variances = state(25, seed)
    counts, pairs = 10 * counts, leaders_in_order(means.argsort(), 25)

    def log_chance(counts):
        return np.log1p(-t_tests(counts, means, variances, *pairs).pvalue).sum()

    beliefs = believe(counts, means, variances)
    gains = np.array([log_chance(counts + one) for one in np.eye(25)]) - log_chance(counts)
    assert (
        len(pairs[0]) == 300 and gains[most_useful(beliefs, pairs, log_risk)] > 0.99 * gains.max()
    )
    assert np.log(probability_of_good_selection(beliefs, pairs)) == pytest.approx(
        log_chance(counts)
    )


def test_pairs_are_close_by_their_gap_in_standard_errors():
    """The precise pair is in doubt. The many rough ones are nearer only in gap over variance."""
    means, variances = np.array([0, 0.001, *[100] * 300]), np.array([1e-4, 4e-4, *[3e3] * 300])
    beliefs = believe(np.full(302, 100), means, variances)
    assert most_useful(beliefs, best_against_rest(means), log_risk) == 1


def test_the_greedy_rule_takes_turns_among_the_steepest_designs():
    counts, means, variances = state(8, 0)
    counts, (first, second) = 100 * counts, best_against_rest(means)
    variances *= 100

    def chance(counts):
        return stats.norm.cdf(t_tests(counts, means, variances, first, second).statistic).prod()

    steepest = np.argsort([chance(counts + one) for one in np.eye(8)])[-GREEDY_SET:]
    turns = [counts + extra * np.eye(8, dtype=int)[0] for extra in range(GREEDY_SET)]
    assert {greedy(turn, means, variances, 1, None) for turn in turns} == set(steepest)


@pytest.mark.parametrize("k", [4, 30])
def test_walds_test_weighs_every_claim_to_be_best(k):
    counts, means, variances = np.full(k, 8), state(k, 0)[1], np.full(k, 4.0)
    shortfalls = np.maximum(means[:, None] + 0.5 - means, 0) * (1 - np.eye(k))
    likelihoods = stats.t.pdf(shortfalls, 14).prod(axis=1)
    error = 1 - likelihoods[means.argmin()] / likelihoods.sum()
    beliefs, pairs = believe(counts, means, variances, Stance(0.5)), best_against_rest(means)
    assert Targets(wald=1.001 * error).met(beliefs, pairs) == "wald"
    assert Targets(wald=0.999 * error).met(beliefs, pairs) is None


def test_a_union_holds_each_comparison_once_in_either_order():
    pairs = union(np.array([[0, 70_000], [3, 1]]), np.array([[3, 1], [0, 2]]))
    assert np.transpose(pairs).tolist() == [[0, 3], [1, 2], [1, 70_000]]
