"""When a result that arrives during the confirmation overturns the confirmed point."""

import numpy as np
import pytest
from scipy import stats

from fewruns.problem.observations import Observations, Table
from fewruns.problem.run import Run
from fewruns.strategies.answer import Answer
from fewruns.study.confirmation import FALSE_OVERTURN_RATE, Confirmation

HERE, THERE = np.array([0.0]), np.array([1.0])
COSTS = np.array([9.0, 12, 10, 14, 8, 11, 13])


def confirmed():
    confirmation = Confirmation(HERE, Observations(1))
    confirmation.told = [Run(i, HERE, 0, i, None, cost) for i, cost in enumerate(COSTS)]
    return confirmation


def late(sites, costs):
    return Table(
        np.array(sites, float)[:, None], np.array(sites), np.arange(len(sites)), np.array(costs)
    )


def critical_lead(runs, rivals):
    """Student's test of a mean of `runs` against COSTS, with Bonferroni's correction."""
    error = np.sqrt(stats.tvar(COSTS) / len(COSTS) + stats.tvar(COSTS) / runs)
    return stats.t.isf(FALSE_OVERTURN_RATE / rivals, len(COSTS) - 1) * error


@pytest.mark.parametrize(("share", "wins"), [(0.99, False), (1.01, True)])
@pytest.mark.parametrize(("runs", "losers"), [(1, 0), (4, 0), (2, 5)])
def test_a_late_point_wins_just_past_the_critical_lead(runs, losers, share, wins):
    cost = COSTS.mean() - share * critical_lead(runs, rivals=losers + 2)  # and the method's answer
    table = late([1] * runs + list(range(2, 2 + losers)), [cost] * runs + [99.0] * losers)
    winner = confirmed().beaten_by(Answer(HERE), table)
    assert (winner is not None) == wins
    assert not wins or (winner.point, winner.mean, winner.n) == (THERE, cost, runs)


@pytest.mark.parametrize(("share", "wins"), [(0.99, False), (1.01, True)])
def test_so_does_the_methods_new_answer(share, wins):
    answer = Answer(THERE, COSTS.mean() - share * critical_lead(20, rivals=2), n=20)
    assert confirmed().beaten_by(answer, late([2], [99.0])) is (answer if wins else None)


def test_a_point_does_not_beat_itself():
    assert confirmed().beaten_by(Answer(HERE), late([0, 1], [-99.0, 99.0])) is None
