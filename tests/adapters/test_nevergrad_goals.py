"""Tells with violations, or with several losses."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from fewruns_nevergrad import Fewruns
from marks import slow_except

import fewruns as fr

p = ng.p
pytestmark = pytest.mark.filterwarnings(
    "ignore:Lambda as constraint|Ignoring since timer|Updating fitness with nan"
)
METHODS = ["auto", "es", "ga", "taguchi-eda", "partition"]


def make(method="auto", space=None, budget=20, seed=0, **options):
    space = p.Scalar(lower=-5, upper=5) if space is None else space
    space.random_state.seed(seed)
    return Fewruns(method, **options)(space, budget=budget)


def drive(opt, losses, violation=lambda x: None, at_once=1):
    while opt.num_tell < opt.budget:
        for candidate in [opt.ask() for _ in range(at_once)]:
            opt.tell(candidate, losses(candidate.value), violation(candidate.value))
    return opt


@pytest.mark.parametrize("method", slow_except(METHODS, "ga"))
def test_minimize_answers_feasibly_without_bounds(method):
    opt = make(method, p.Array(shape=(2,)), budget=60)
    best = opt.minimize(
        lambda x: float(((x - 0.5) ** 2).sum()), constraint_violation=[lambda x: 1 - x[0]]
    )
    assert 1 <= best.value[0] < (1.1 if method == "auto" else 2)


@pytest.mark.parametrize(
    "violation",
    [
        pytest.param(lambda x: 3 - x, id="one number"),
        pytest.param(lambda x: np.array([3 - x, x - 9]), id="array", marks=pytest.mark.slow),
        pytest.param(lambda x: [max(0, 3 - x)], id="0 if met", marks=pytest.mark.slow),
        pytest.param(lambda x: [x < 3], id="0 or 1", marks=pytest.mark.slow),
        pytest.param(lambda x: [3 - x if x > -2 else np.nan], id="NaN", marks=pytest.mark.slow),
    ],
)
def test_forms_of_a_violation_with_pending_candidates(violation):
    opt = drive(make(), lambda x: x**2, violation, at_once=2)
    # A violation that is 0 wherever it is met hides the border, which 20 runs find only roughly.
    assert 3 <= opt.recommend().value < (4 if np.max(violation(4)) == 0 else 3.5)
    assert pickle.loads(pickle.dumps(opt)).pareto_front()[0].value == opt.recommend().value


@pytest.mark.slow
def test_a_noisy_violation_is_judged_by_its_mean():
    rng = np.random.default_rng(0)
    opt = drive(make(budget=40), lambda x: x**2, lambda x: [3 - x + rng.normal(0, 0.5)])
    assert 3 <= opt.recommend().value < 4


def test_a_violation_that_comes_late():
    opt = make()
    drive(opt, lambda x: x**2, lambda x: [3 - x] if opt.num_tell >= 6 else None)
    assert 3 <= opt.recommend().value < 3.5 and opt._search._optimizer.remaining == 0


@pytest.mark.slow
def test_a_violation_that_is_told_only_when_there_is_one():
    opt = drive(make(), lambda x: x**2, lambda x: [3 - x] if x < 3 else None)
    with pytest.warns(UserWarning, match="only when it is broken"):
        assert 3 <= opt.recommend().value < 3.5


def test_with_nothing_feasible_there_is_a_warning():
    opt = drive(make(budget=10), lambda x: x**2, lambda x: [7 - x])
    with pytest.warns(UserWarning, match=r"no point .* violations\[0\] <= 0 with 95% confidence"):
        assert opt.recommend().value > 4


@pytest.mark.slow
def test_a_feasible_region_beyond_the_first_box_is_found():
    opt = drive(make(space=p.Scalar(), budget=36), lambda x: x**2, lambda x: [8 - x])
    assert 8 <= opt.recommend().value < 9


def wells(sd=0.0):
    rng = np.random.default_rng(0)
    return lambda x: np.array([x**2, (x - 2) ** 2]) + rng.normal(0, sd, 2)


@pytest.fixture(scope="module")
def traded():
    return drive(make(), wells(0.3))


def test_the_front_is_that_of_the_means(traded):
    front = traded.pareto_front()
    xs = np.array([member.value for member in front])
    assert len(front) >= 5 and -0.3 < xs.min() < 0.6 and 1.4 < xs.max() < 2.3
    errors = np.array([member.losses - wells()(member.value) for member in front])
    assert np.sqrt((errors**2).mean()) < 0.25  # a run's is 0.3, and a lucky one's more
    with pytest.raises(RuntimeError, match="pareto_front"):
        traded.recommend()


@pytest.mark.parametrize("subset", ["random", "loss-covering", "domain-covering", "hypervolume"])
def test_a_subset_of_the_front_has_no_repeats(traded, subset):
    chosen = {member.value for member in traded.pareto_front(4, subset)}
    assert len(chosen) == 4 and chosen < {member.value for member in traded.pareto_front()}


@pytest.mark.slow
def test_the_front_keeps_to_violations_and_the_reference():
    opt = make()
    opt.tell(p.MultiobjectiveReference(), [2.25, np.inf])
    xs = [member.value for member in drive(opt, wells(), lambda x: [0.5 - x]).pareto_front()]
    assert len(xs) >= 3 and 0.5 <= min(xs) < 0.8 and 1.2 < max(xs) <= 1.5


def test_a_reference_that_nothing_reaches_is_warned_of():
    opt = make(budget=8)
    opt.tell(p.MultiobjectiveReference(), [0.1, 0.1])
    with pytest.warns(UserWarning, match=r"losses\[1\] <= 0.1"):
        (likeliest,) = drive(opt, wells()).pareto_front()
    assert likeliest.losses.shape == (2,)


def test_the_front_of_a_choice_with_a_failing_option():
    costs = {"a": [0, 2], "b": [1, 1], "c": [2, 2], "d": [np.nan, 0]}
    opt = drive(make(space=p.Choice(list(costs)), budget=24), costs.get)
    assert [member.value for member in opt.pareto_front()] == ["a", "b"]


def test_a_method_for_one_loss_names_those_for_several():
    opt = make("es")
    with pytest.raises(fr.OptionError, match=r"several objectives; use one of .* auto, surrogate"):
        opt.tell(opt.ask(), [1.0, 2.0])
