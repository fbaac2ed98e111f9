"""On random parametrizations, the recommendation is a value that the parametrization takes."""

import nevergrad as ng
import numpy as np
import pytest
from fewruns_nevergrad import Fewruns
from helpers import SEARCHES

p = ng.p
pytestmark = pytest.mark.filterwarnings("ignore:Bounds are")


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_data(rng):
    """An array or a scalar under a random stack of layers."""
    low = float(rng.uniform(0.5, 5))
    high, shape = low + float(rng.uniform(3, 20)), pick(rng, [(1,), (2,), (2, 2)])
    middle = np.full(shape, (low + high) / 2)
    method = pick(rng, ["bouncing", "clipping", "arctan", "constraint"])
    positive, make = pick(
        rng,
        [
            (True, lambda: p.Scalar(lower=low, upper=high)),
            (True, lambda: p.Scalar(init=high, lower=low)),
            (True, lambda: p.Log(lower=low / 1000, upper=high)),
            (True, lambda: p.Array(init=middle).set_bounds(low, high, method)),
            (False, lambda: p.Array(shape=shape, lower=-low, upper=high)),
            (False, lambda: p.Array(init=middle).set_mutation(sigma=low / 100)),
            (False, lambda: p.Angles(init=rng.uniform(-3, 3, shape), deg=low > 3)),
        ],
    )
    operations = [lambda x: x, lambda x: x, lambda x: 0.3 * x + 1, lambda x: 1.1**x]
    operations += [lambda x: x**2, lambda x: 2 / x, lambda x: -x] if positive else [lambda x: x % 3]
    data = make()
    if method != "constraint":  # Nevergrad would check the operation's result against the bounds
        data = pick(rng, operations)(data)
    return data


def random_integer(rng):
    low = int(rng.integers(-5, 5))
    data = pick(
        rng,
        [
            lambda: p.Scalar(lower=low, upper=low + 12),
            lambda: 0.7 * p.Scalar(lower=low - 0.3, upper=low + 20.4),
            lambda: p.Array(shape=(2,), lower=low, upper=low + 9),
            lambda: p.Log(lower=1, upper=500),
            lambda: p.Scalar(init=float(low)),
        ],
    )()
    return ng.ops.Int(deterministic=bool(rng.integers(2)))(data)


def random_parameter(rng, depth=2):
    def inner():
        return random_parameter(rng, depth - 1)

    leaves = [
        lambda: random_data(rng),
        lambda: random_data(rng),
        lambda: random_integer(rng),
        lambda: p.Choice([1, 4, 9], repetitions=pick(rng, [None, 2])),
        lambda: p.TransitionChoice([2, 3, 5, 7], ordered=bool(rng.integers(2))),
    ]
    containers = [
        lambda: p.Tuple(inner(), 7, inner()),
        lambda: p.Dict(a=inner(), b=inner()),
        lambda: p.Instrumentation(inner(), b=inner()),
        lambda: p.Choice([3.0, random_data(rng)]),
    ]
    return pick(rng, containers if depth and rng.random() < 0.6 else leaves)()


def numbers(value):
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return np.concatenate([np.empty(0), *map(numbers, parts)])
    return np.ravel(value).astype(float)


def with_floats(value):
    """Nevergrad cannot set an array of integers where it rounds at random."""
    if isinstance(value, dict):
        return {name: with_floats(part) for name, part in value.items()}
    if isinstance(value, tuple):
        return tuple(map(with_floats, value))
    return value.astype(float) if isinstance(value, np.ndarray) else value


def check(seed):
    rng = np.random.default_rng(seed)
    parametrization = random_parameter(rng)
    parametrization.random_state = np.random.RandomState(seed)
    method = [*SEARCHES, "ocba-sb"][seed % (len(SEARCHES) + 1)]
    opt = Fewruns(method)(parametrization, budget=30)
    target = rng.choice([-1000, 2, 1000])  # the far ones drive the search to its bounds

    def loss(value):
        return float(np.sum(np.log1p(np.abs(numbers(value) - target))))

    for runs in (0, 3, 27):
        for _ in range(runs):
            candidate = opt.ask()
            opt.tell(candidate, loss(candidate.value))
        best = opt.recommend()
        values = numbers(best.value)
        assert np.isfinite(values).all() and best.satisfies_constraints()
        assert np.array_equal(numbers(opt.recommend().value), values)
        # Setting a value checks it against every bound, choice and type.
        again = parametrization.spawn_child(new_value=with_floats(best.value))
        assert numbers(again.value) == pytest.approx(values, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_the_recommendation_replays(seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.long
def test_the_recommendation_replays_on_many_parametrizations():
    for seed in range(24, 200):
        check(seed)
