"""Optuna's own sampler suites, for every method."""

import pytest
from fewruns_optuna import Sampler
from helpers import SELECTIONS, required_options
from optuna.testing import pytest_samplers as suites

import fewruns as fr


@pytest.fixture(params=fr.methods())
def method(request):
    return request.param


class EveryMethod:
    @pytest.fixture
    def sampler(self, method):
        class SkipsWhatCannotApply(Sampler):
            def infer_relative_search_space(self, study, trial):
                return self.or_skip(super().infer_relative_search_space, study, trial)

            def sample_relative(self, study, trial, search_space):
                return self.or_skip(super().sample_relative, study, trial, search_space)

            def sample_independent(self, study, trial, name, distribution):
                # With threads, this can be the first call to learn of the space.
                return self.or_skip(super().sample_independent, study, trial, name, distribution)

            def or_skip(self, call, *arguments):
                try:
                    return call(*arguments)
                except fr.SpaceError as error:
                    if method in SELECTIONS and "is continuous" in str(error):
                        pytest.skip(
                            f"{method} compares a finite list, and this space is continuous"
                        )
                    raise

        return lambda: SkipsWhatCannotApply(method, seed=0, **required_options(method))


class TestBasic(EveryMethod, suites.BasicSamplerTestCase):
    pass


class TestRelative(EveryMethod, suites.RelativeSamplerTestCase):
    pass


class TestSingleObjective(EveryMethod, suites.SingleOnlySamplerTestCase):
    pass
