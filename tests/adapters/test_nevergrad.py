import importlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fewruns_nevergrad
import nevergrad as ng
import numpy as np
import pytest
from fewruns_nevergrad import Fewruns
from fewruns_nevergrad.layout import Layout
from helpers import SEARCHES
from marks import slow_except

import fewruns as fr

REGISTERED = [name for name in ng.optimizers.registry if name.startswith("Fewruns")]
NAMES = [name for name in REGISTERED if name != "FewrunsSurrogate"]  # FewrunsAuto runs it
SEARCHING = [name for name in NAMES if name != "FewrunsOCBAsb"]
p = ng.p
pytestmark = pytest.mark.filterwarnings(
    "ignore:Bounds are|Lambda as constraint|Ignoring since timer"
)


QUICK = slow_except(NAMES, "FewrunsES", "FewrunsOCBAsb")


def make(name, parametrization, budget=200, seed=0, **arguments):
    opt = ng.optimizers.registry[name](parametrization, budget=budget, **arguments)
    opt.parametrization.random_state = np.random.RandomState(seed)
    return opt


def steps(opt, f, count):
    candidates = []
    for _ in range(count):
        candidates.append(opt.ask())
        opt.tell(candidates[-1], f(candidates[-1].value))
    return candidates


def sphere(x):
    return float(np.sum((x - 0.5) ** 2))


def test_the_registered_names():
    assert {
        "FewrunsAuto",
        "FewrunsOCBAsb",
        "FewrunsPartition",
        "FewrunsES",
        "FewrunsTaguchiEDA",
    } <= set(NAMES)
    assert len(REGISTERED) == len(SEARCHES) + 2 and "FewrunsSurrogate" in REGISTERED
    importlib.reload(fewruns_nevergrad)  # Nevergrad's --imports can load it a second time


PARAMETERS = {
    "array": (lambda: p.Array(shape=(2, 2)), lambda v: np.abs(v - [[1, -1], [0, 0.5]]).max()),
    "bounded": (
        lambda: p.Array(init=np.zeros((2, 2))).set_bounds([[-1, -2], [0, -1]], [[1, 2], [3, 0.5]]),
        lambda v: np.abs(v - [[1, -1], [0, 0.5]]).max(),
    ),
    "arctan": (
        lambda: p.Array(shape=(2,)).set_bounds(-1, 1, "arctan"),
        lambda v: np.abs(v - 0.6).max(),
    ),
    "scalar": (lambda: p.Scalar(init=100.0).set_mutation(sigma=10), lambda v: abs(v - 110) / 10),
    "half-open": (lambda: p.Scalar(init=1.0, lower=0), lambda v: abs(v - 2)),
    "integer": (lambda: p.Scalar(lower=0, upper=20).set_integer_casting(), lambda v: abs(v - 17)),
    "open-integer": (lambda: p.Scalar().set_integer_casting(), lambda v: abs(v - 2)),
    "log": (lambda: p.Log(lower=1e-6, upper=1), lambda v: abs(np.log10(v) + 5)),
    "open-log": (lambda: p.Log(init=1.0, exponent=10), lambda v: abs(np.log10(v) + 1)),
    "choice": (lambda: p.Choice(list("abcde")), lambda v: float(v != "d")),
    "choices": (
        lambda: p.Choice([0, 1, 2], repetitions=3),
        lambda v: np.not_equal(v, (2, 0, 1)).sum(),
    ),
    "transition": (lambda: p.TransitionChoice([1, 2, 4, 8, 16]), lambda v: abs(v - 1)),
    "unordered": (
        lambda: p.TransitionChoice(list("abc"), ordered=False),
        lambda v: float(v != "c"),
    ),
    "nested": (lambda: p.Choice([9.0, p.Scalar(lower=0, upper=4)]), lambda v: abs(v - 1)),
    "angles": (lambda: p.Angles(init=[0.0, 1.0]), lambda v: np.abs(v - [3, -2]).max() / 3),
    "degrees": (lambda: p.Angles(shape=(1,), deg=True), lambda v: abs(v[0] + 100) / 60),
    "square": (lambda: p.Scalar(lower=-2, upper=3) ** 2, lambda v: abs(v - 3)),
    "negated": (lambda: -p.Scalar(lower=-2, upper=3) + 1, lambda v: abs(v + 1.5)),
    "modulo": (lambda: p.Scalar() % 2, lambda v: abs(v - 1.5)),
    "tiny": (lambda: p.Scalar().set_mutation(sigma=1e-9), lambda v: abs(v * 1e9 - 1)),
    "random-integers": (
        lambda: ng.ops.Int(deterministic=False)(p.Array(shape=(2,), lower=0, upper=10)),
        lambda v: np.abs(v - [3, 10]).max(),
    ),
    "instrumentation": (
        lambda: p.Instrumentation(p.Scalar(), "fixed", kind=p.Choice(["a", "b"])),
        lambda v: abs(v[0][0] - 1) + (v[1]["kind"] == "a") + (v[0][1] != "fixed"),
    ),
}


@pytest.mark.parametrize("name", slow_except(NAMES, "FewrunsES"))
@pytest.mark.parametrize("kind", PARAMETERS)
def test_every_kind_of_parameter(name, kind):
    build, distance = PARAMETERS[kind]
    opt, rng = make(name, build(), budget=300), np.random.default_rng(0)
    distance(opt.recommend().value)  # before any tell
    steps(opt, lambda value: distance(value) + rng.normal(0, 0.02), 300)
    # The start is 1 away. A list only compares 75 random points, and 300 runs are few for `ga`.
    limit = {"FewrunsOCBAsb": 0.99, "FewrunsGA": 0.5}.get(name, 0.3)
    assert distance(opt.recommend().value) < limit


@pytest.mark.parametrize("name", slow_except(SEARCHING, "FewrunsES", "FewrunsPartition"))
def test_it_reaches_an_optimum_many_sigmas_away(name):
    best = make(name, 2, budget=500).minimize(lambda x: float(np.sum((x - [30, -12]) ** 2)))
    assert best.value == pytest.approx([30, -12], abs=0.5)


def test_a_choice_is_not_resampled_and_each_replication_is_a_new_candidate():
    opt = make("FewrunsOCBAsb", p.Choice(range(8)), budget=40)
    candidates = steps(opt, lambda value: value, 40)
    assert [candidate.value for candidate in candidates[:8]] == list(range(8))
    assert len({candidate.uid for candidate in candidates}) == 40
    assert {opt.recommend().value for _ in range(20)} == {0}


@pytest.mark.parametrize("name", QUICK)
@pytest.mark.parametrize("budget", [None, 1, 10])
def test_asks_go_on_without_a_budget_or_past_it(name, budget):
    opt = make(name, 2, budget=budget)
    steps(opt, sphere, 150)
    assert sphere(opt.recommend().value) <= sphere(np.zeros(2))


@pytest.mark.parametrize("name", QUICK)
def test_the_seed_is_read_at_first_use(name):
    def values(seed):
        return [c.value.tolist() for c in steps(make(name, 2, seed=seed), sphere, 20)]

    assert values(1) == values(1) != values(2)


@pytest.mark.parametrize("name", QUICK)
def test_dump_and_load(name, tmp_path):
    opt = make(name, 3, num_workers=2)
    steps(opt, sphere, 30)
    running = opt.ask()
    opt.dump(tmp_path / "dump")
    loaded = ng.optimizers.registry[name].load(tmp_path / "dump")
    for each in (opt, loaded):
        each.tell(running, 1.0)
    assert np.array_equal(*([c.value for c in steps(each, sphere, 30)] for each in (opt, loaded)))


@pytest.mark.parametrize("name", QUICK)
def test_workers(name):
    opt = make(name, 2, num_workers=4)
    with ThreadPoolExecutor(4) as executor:
        best = opt.minimize(sphere, executor=executor, batch_mode=True)
    assert opt.num_tell == 200 and sphere(best.value) < 0.1


@pytest.mark.parametrize("name", QUICK)
def test_a_suggestion_is_run_and_learned_from(name):
    opt, far = make(name, 2), np.array([40.0, 40.0])
    opt.suggest(far)
    (first,) = steps(opt, lambda x: sphere(x - 39.5), 1)
    assert np.array_equal(first.value, far)
    assert opt.recommend().value == pytest.approx(far)


@pytest.mark.filterwarnings("ignore::nevergrad.common.errors.LossTooLargeWarning")
@pytest.mark.parametrize("name", QUICK)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_nan_and_infinity_are_failed_runs(name, bad):
    opt = make(name, p.Array(shape=(2,), lower=-3, upper=3))
    candidates = steps(opt, lambda x: bad if x[0] < 0 else sphere(x), 200)
    assert opt._search._optimizer.recommend().failed == sum(c.value[0] < 0 for c in candidates) > 0
    assert sphere(opt.recommend().value) < 0.5


@pytest.mark.parametrize("name", QUICK)
def test_rejected_proposals_cost_nothing_and_the_answer_is_feasible(name):
    space = p.Array(shape=(2,), lower=-3, upper=3)
    space.register_cheap_constraint(lambda x: x[0] >= 1)
    opt = make(name, space)
    candidates = steps(opt, sphere, 200)
    assert all(candidate.value[0] >= 1 for candidate in candidates)
    inner = opt._search._optimizer
    assert sum(run["state"] == "complete" for run in inner.history) == 200
    assert not inner.pending and inner.remaining in (0, None)
    best = opt.recommend().value
    assert best[0] >= 1 and sphere(best) < (0.5 if name in SEARCHING else 2)


@pytest.mark.filterwarnings("ignore::nevergrad.common.errors.FailedConstraintWarning")
def test_a_repaired_candidate_is_learned_where_it_really_ran():
    space = p.Array(shape=(2,), lower=-3, upper=3)
    space.register_cheap_constraint(lambda x: x[0] + x[1] - 5.0)
    opt = make("FewrunsES", space)
    opt._constraints_manager.max_trials = 2
    candidates = steps(opt, sphere, 5)
    told = [list(run["x"].values()) for run in opt._search._optimizer.history]
    assert np.allclose(told, [candidate.value for candidate in candidates])
    assert all(
        len(candidate.parents_uids) == 1 and candidate.generation == 2 for candidate in candidates
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", QUICK)
def test_nevergrads_own_checks(name):
    from nevergrad.optimization import test_optimizerlib as own

    np.random.seed(0)  # noqa: NPY002 (these checks draw their seeds from it)
    own.check_optimizer(ng.optimizers.registry[name], verify_value=name in SEARCHING)
    own.test_optim_pickle(name)
    # Its test_infnan and test_parametrization_offset skip most names by a hash, so restate them.
    assert own.buggy_function(make(name, 2, budget=70).minimize(own.buggy_function).value) < 2
    offset = make(name, p.Instrumentation(p.Array(init=[1e12, 1e12])), budget=100)
    assert all(candidate.args[0][0] > 100 for candidate in steps(offset, lambda _: 0, 10))


@pytest.mark.parametrize("init", [None, [2.0, 30.0]])
def test_with_bounds_it_is_the_direct_loop(init):
    """Units matter: `surrogate` tries a log scale where bounds are positive and far apart."""
    lower, upper = [0.1, 1.0], [10.0, 1500.0]
    array = p.Array(init=init, shape=None if init else (2,), lower=lower, upper=upper)
    opt = make("FewrunsAuto", array, budget=20)
    values = [candidate.value.tolist() for candidate in steps(opt, sphere, 20)]
    direct = fr.minimize(
        sphere,
        list(zip(lower, upper, strict=True)),
        budget=20,
        seed=opt._search._optimizer.seed,
        x0=init,
    )
    assert values == [run["x"].tolist() for run in direct.history]
    assert np.array_equal(opt.recommend().value, direct.x)


@pytest.mark.slow
@pytest.mark.parametrize(("sd", "method"), [(1000, "es"), (0.1, "surrogate")])
def test_auto_gives_up_its_box_only_if_noise_hides_every_slope(sd, method):
    opt, rng = make("FewrunsAuto", 10, budget=160), np.random.default_rng(0)
    best = opt.minimize(lambda x: sphere(x) + rng.normal(0, sd))
    assert opt._search._optimizer.method == method
    assert sphere(best.value) < (0.5 if method == "surrogate" else 15)  # a point of the box: 32


def test_an_unknown_kind_of_parameter_is_refused():
    class Permutation(p.Parameter):
        dimension = 3

    with pytest.raises(fr.SpaceError, match="cannot search a Permutation in a parametrization"):
        Layout(p.Tuple(p.Scalar(), Permutation()))


def test_options():
    opt = Fewruns("es", lam=20, runs_per_generation=20)(2, budget=20)
    assert len({tuple(candidate.value) for candidate in steps(opt, sphere, 20)}) == 20
    with pytest.raises(fr.OptionError, match="did you mean 'es'"):
        Fewruns("ess")
    with pytest.raises(fr.OptionError, match="crn"):
        Fewruns("es", crn=True)


@pytest.mark.slow
def test_a_tiny_slice_of_nevergrads_benchmarks():
    command = [sys.executable, "-m", "benchmarks.nevergrad_suites", "--tiny"]
    output = subprocess.run(command, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    assert all(name in output.stdout.decode() for name in ("FewrunsAuto", "FewrunsES", "SPSA"))


@pytest.mark.slow
def test_the_benchmark_fails_on_an_error_that_nevergrad_only_notes():
    code = (
        "from benchmarks.nevergrad_suites import loss; import _fewruns_box.search as s;"
        "s.Search.tell = None; loss(0, 0, 'FewrunsES')"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True
    )
    assert result.returncode and b"RuntimeError: TypeError in Experiment" in result.stderr


def test_it_goes_on_after_a_stopping_rule_is_met():
    rng = np.random.default_rng(0)
    opt = Fewruns("kn++", delta=0.5)(ng.p.Choice(range(3)), budget=80)
    assert opt.minimize(lambda x: abs(x - 1) + 0.1 * rng.normal()).value == 1
    assert opt.num_tell == 80
