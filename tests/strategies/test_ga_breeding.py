"""The distribution of a child."""

import numpy as np
import pytest
from helpers import assert_share
from scipy import stats

import fewruns as fr
from fewruns.problem.cube import read_cube
from fewruns.strategies.ga.variation import BLEND, LARGEST_STEP, SMALLEST_STEP, Variation

NUMBER, CHOICE = fr.Float(0, 1), fr.Choice(list("abcd"))


def children(variables, pool, rate, count=1500):
    variation = Variation(read_cube({str(i): v for i, v in enumerate(variables)}), rate)
    rng = np.random.default_rng(0)
    return np.array([variation.child(np.array(pool), rng) for _ in range(count)])


def test_a_number_is_uniform_between_and_a_little_past_two_different_parents():
    numbers = children([NUMBER], [[0.4], [0.6]], rate=0)[:, 0]
    assert stats.kstest(numbers, stats.uniform(0.4 - 0.2 * BLEND, 0.2 + 0.4 * BLEND).cdf)[1] > 0.003


def test_choices_come_from_any_parent_and_apart():
    pool = np.repeat([[0.125], [0.375], [0.875]], 2, axis=1)
    first, second = children([CHOICE] * 2, pool, rate=0).T
    assert_share(first == second, 1 / 3)
    for value in pool[:, 0]:
        assert_share(first == value, 1 / 3)


def test_a_choice_mutates_to_any_other_value():
    values = children([CHOICE], [[0.375]], rate=1)[:, 0]
    assert set(values) == {0.125, 0.625, 0.875}
    assert_share(values == 0.125, 1 / 3)


def test_one_variable_mutates_on_average_and_a_child_of_twins_is_no_copy():
    changes = (children([CHOICE] * 10, [[0.375] * 10], rate=None) != 0.375).sum(axis=1)
    assert changes.min() == 1 and abs(changes.mean() - 1 - 0.9**10) < 3 * stats.sem(changes)


def test_a_number_mutates_by_a_normal_step_of_any_scale():
    rng = np.random.default_rng(1)
    expected = rng.normal(0, stats.loguniform(SMALLEST_STEP, LARGEST_STEP).rvs(20_000, rng))
    assert stats.ks_2samp(children([NUMBER], [[0.5]], rate=1)[:, 0] - 0.5, expected)[1] > 0.003


@pytest.mark.parametrize("unit", [0.05, 0.55, 0.95])
def test_a_whole_number_that_mutates_leaves_its_level(unit):
    levels = (10 * children([fr.Int(0, 9)], [[unit]], rate=1, count=300)).clip(0, 9).astype(int)
    assert (levels != int(10 * unit)).all() and np.median(abs(levels - int(10 * unit))) == 1
