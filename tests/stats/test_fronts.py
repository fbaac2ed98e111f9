import numpy as np
import pytest

from fewruns.stats.fronts import balanced, spread, undominated


def arc(count):
    angles = np.linspace(0, np.pi / 2, count)
    return 1 - np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_undominated_follows_the_definition_and_keeps_the_first_of_equals(objectives):
    costs = np.random.default_rng(0).integers(0, 4, (60, objectives)).astype(float)
    covers = (costs[:, None] <= costs).all(axis=2)
    beaten = covers & (~covers.T | np.triu(np.ones((60, 60), bool), 1))
    assert undominated(costs).tolist() == (~beaten.any(axis=0)).tolist()


def test_rounding_makes_no_trade_off():
    assert undominated(np.array([[0.3, 2.0], [0.1 * 3, 1.0]])).tolist() == [False, True]


def test_objectives_that_agree_and_a_constant_one_leave_one_row():
    values = np.array([3.0, 1.0, 2.0])
    for other in (2 * values, np.full(3, 7.0)):
        costs = np.column_stack([values, other])
        assert spread(costs, 10).tolist() == [balanced(costs)] == [1]


def test_a_spread_has_both_ends_and_no_wide_gap():
    rows = spread(arc(101), 6)
    assert (rows[0], rows[-1], len(rows)) == (0, 100, 6)
    assert 0 < np.diff(rows).min() <= np.diff(rows).max() < 35
    assert spread(arc(101), 1).tolist() == [balanced(arc(101))] == [50]


def test_a_corner_marks_off_the_part_of_interest():
    costs = arc(101)
    assert costs[spread(costs, 4, np.array([0.2, np.inf])), 0].max() < 0.2


def test_units_do_not_matter():
    costs = np.random.default_rng(1).dirichlet(np.ones(3), 40)
    other = costs * [1e6, 1, 1e-6] + [5, -3, 0]
    assert spread(costs, 7).tolist() == spread(other, 7).tolist()
    assert balanced(costs) == balanced(other)
