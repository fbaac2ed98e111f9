import numpy as np
import pytest
from scipy import stats

from fewruns.allocation.parents import Selection
from fewruns.allocation.tournaments import FIRST_STAGE, LAST_STAGE, constant_error, running_leads


def test_a_running_lead_is_students_statistic_over_the_root_of_the_runs():
    first, second = np.random.default_rng(0).normal([[[7]], [[8]]], [[[1]], [[3]]], (2, 5, 9))
    expected = [
        stats.ttest_ind(second[:, :n], first[:, :n], axis=1).statistic / np.sqrt(n)
        for n in range(FIRST_STAGE, 10)
    ]
    assert running_leads(first, second) == pytest.approx(np.transpose(expected))


@pytest.mark.parametrize("truth", [0.3, 0.6, 2])
def test_a_sequential_tournament_picks_the_worse_as_often_as_planned(truth):
    first, second = np.random.default_rng(1).normal(0, np.sqrt(0.5), (2, 4000, LAST_STAGE))
    tournament = constant_error(0.2)
    _, leads = tournament.decide(running_leads(first, second + truth))
    chances = tournament.acceptance.at(leads)
    right = np.where(leads > 0, chances, 1 - chances)
    assert abs(right.mean() - 0.8) < 0.01 + 3 * stats.sem(right)  # the fit is not exact


@pytest.mark.parametrize("ratio", [0.6, 0.8, 0.9])
def test_the_tournament_for_exponential_ranking_gives_the_best_nearly_its_share(ratio):
    """The best wins whenever it enters, so its share is the entrants over the population."""
    entrants, _ = Selection("exponential-ranking", ratio, "latin").tournament(40)
    assert abs(entrants - 40 / (ratio ** np.arange(40)).sum()) < 1
