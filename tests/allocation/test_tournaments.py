import numpy as np
import pytest
from scipy import stats

from fewruns.allocation.tournaments import FIRST_STAGE, running_leads


def test_a_running_lead_is_students_statistic_over_the_root_of_the_runs():
    first, second = np.random.default_rng(0).normal([[[7]], [[8]]], [[[1]], [[3]]], (2, 5, 9))
    expected = [
        stats.ttest_ind(second[:, :n], first[:, :n], axis=1).statistic / np.sqrt(n)
        for n in range(FIRST_STAGE, 10)
    ]
    assert running_leads(first, second) == pytest.approx(np.transpose(expected))
