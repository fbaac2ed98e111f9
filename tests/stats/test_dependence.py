import numpy as np
import pytest
from helpers import assert_share
from scipy import stats

from fewruns.stats.dependence import chance_of_clustering, chance_of_trend, ranks


def test_ranks_are_scipys_midranks():
    values = np.array([3.0, -1, 3, 7, 3, 0])
    assert ranks(values) == pytest.approx((stats.rankdata(values) - 0.5) / 6)


def test_a_trend_in_one_variable_is_the_test_of_a_slope():
    x, scores = 5 + np.random.default_rng(0).normal(size=(2, 15))
    expected = stats.linregress(x, scores).pvalue
    assert chance_of_trend(x[:, None], scores) == pytest.approx(expected)
    assert chance_of_trend(np.column_stack([x, 2 * x]), scores) == pytest.approx(expected)


def test_a_trend_between_groups_is_the_analysis_of_variance():
    scores = np.random.default_rng(0).normal(size=(4, 5))
    chance = chance_of_trend(np.eye(4).repeat(5, axis=0)[:, 1:], scores.ravel())
    assert chance == pytest.approx(stats.f_oneway(*scores).pvalue)


def test_a_fit_with_no_slope_or_no_run_to_spare_shows_no_trend():
    scores = np.array([1.0, 2, 4])
    assert chance_of_trend(np.ones((3, 1)), scores) == chance_of_trend(np.eye(3), scores) == 1


def test_the_chance_of_clustering_is_uniform_when_there_is_none():
    rng = np.random.default_rng(0)
    chances = np.array(
        [chance_of_clustering(rng.random((150, 2)), rng.normal(9, 3, 150)) for _ in range(800)]
    )
    assert_share(chances < 0.1, 0.1, 0.01)  # centring the scores makes the test a little cautious
    assert_share(chances > 0.9, 0.1, 0.01)


def test_a_chequerboard_clusters_without_a_trend():
    points = np.random.default_rng(0).random((200, 2))
    scores = np.sign((points - 0.5).prod(axis=1))
    assert chance_of_clustering(points, scores) < 1e-9 and chance_of_trend(points, scores) > 0.01


@pytest.mark.parametrize("rise", [3, 5, 6])
def test_a_line_through_two_points_is_no_trend_even_when_it_fits_exactly(rise):
    assert chance_of_trend(np.array([[0.0], [6]]), np.array([0.0, rise])) == 1
