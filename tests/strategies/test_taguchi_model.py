"""The analysis of means, and how it moves the ranges."""

import numpy as np
import pytest
from scipy import stats

import fewruns as fr
from fewruns.problem.cube import read_cube
from fewruns.stats.orthogonal import orthogonal_array
from fewruns.strategies.taguchi.model import UniformModel, analysis_of_means

POINTS = 0.5 + 0.25 * orthogonal_array(16)[:, :3]


def updated(costs, paper, shift=0.1, shrink=0.4, space=((0, 1),) * 3):
    model = UniformModel(read_cube(space), shift, shrink, paper)
    model.update(POINTS, costs)
    return model


def test_an_effect_is_a_difference_of_means_and_its_score_a_scaled_correlation():
    rng = np.random.default_rng(0)
    above, values = rng.random((30, 3)) < [0.3, 0.6, 1], rng.normal(5, 3, 30)
    effects, scores = analysis_of_means(above, values)
    for column, effect, score in zip(above.T[:2], effects, scores, strict=False):
        assert effect == pytest.approx(values[column].mean() - values[~column].mean())
        assert score == pytest.approx(stats.pointbiserialr(column, values)[0] * np.sqrt(30))
    assert effects[2] == scores[2] == 0


@pytest.mark.parametrize("paper", [False, True])
def test_ranges_move_toward_their_better_halves_and_stay_inside_the_bounds(paper):
    model = updated(POINTS @ [1, -1, 0], paper, shift=0.3)
    assert model.centre - model.width / 2 == pytest.approx([0, 0.5, 0.2])
    assert model.centre + model.width / 2 == pytest.approx([0.5, 1, 0.8])
    assert model.importance[0] > 0
    assert model.importance == pytest.approx(model.importance[0] * np.array([1, 1, 0]))


def test_by_default_a_doubtful_effect_earns_less_than_the_full_shift():
    costs = POINTS @ [10, 1, 0] + np.random.default_rng(0).normal(0, 0.1, 16)
    assert updated(costs, paper=True).centre[:2] == pytest.approx([0.4, 0.4])
    clear, _, none = np.abs(updated(costs, paper=False).centre - 0.5)
    assert clear == pytest.approx(0.1) and none < clear / 2


def test_a_range_leaves_the_half_that_fails():
    costs = np.where(POINTS[:, 0] > 0.5, np.nan, 1.0)
    assert updated(costs, paper=False).centre == pytest.approx([0.4, 0.5, 0.5])


def test_a_whole_number_keeps_more_than_one_level_in_reach():
    space = dict.fromkeys("abc", fr.Int(1, 10))
    width = updated(POINTS[:, 0], paper=True, shrink=0.99, space=space).width
    assert ((width > 0.1) & (width < 0.3)).all()
