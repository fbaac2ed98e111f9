"""Optuna's own sampler suites."""

import pytest
from fewruns_optuna import Sampler
from helpers import GUARANTEED, SEARCHES, SELECTIONS, required_options
from marks import slow_except
from optuna.distributions import FloatDistribution, IntDistribution
from optuna.testing import pytest_samplers as suites

Basic, Relative = suites.BasicSamplerTestCase, suites.RelativeSamplerTestCase


def samplers(methods, quick):
    """A `sampler` fixture over methods. The suites test the adapter, which all methods share."""

    @pytest.fixture(params=slow_except(methods, quick))
    def sampler(self, request):
        return lambda: Sampler(request.param, seed=0, **required_options(request.param))

    return sampler


class TestSearches(Basic, Relative):
    sampler = samplers(SEARCHES, quick="surrogate")


class TestSeveralObjectives(suites.MultiObjectiveSamplerTestCase):
    sampler = samplers(["auto", "surrogate"], quick="auto")


class TestOneObjective(suites.SingleOnlySamplerTestCase):
    sampler = samplers(
        [*(name for name in SEARCHES if name != "surrogate"), *GUARANTEED], quick="es"
    )


class TestMethodsForAList:
    """The cases that have no continuous parameter, and reach the method."""

    sampler = samplers(["auto", *SELECTIONS], quick="auto")
    test_conditional_sample_independent = Basic.test_conditional_sample_independent
    test_sample_relative_categorical = Relative.test_sample_relative_categorical

    @pytest.mark.parametrize(
        "distribution",
        [
            FloatDistribution(-10, 10, step=0.5),
            IntDistribution(1, 100, log=True),
            IntDistribution(3, 9, step=2),
        ],
    )
    def test_sample_relative(self, sampler, distribution):
        Relative().test_sample_relative_numerical(sampler, distribution, IntDistribution(3, 10))
        Relative().test_sample_relative_mixed(sampler, distribution)

    def test_sample_single_distribution(self):
        Basic().test_sample_single_distribution(lambda: Sampler("ocba-sb", seed=0))
