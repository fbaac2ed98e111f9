"""On random objectives, the recommendation is something that the objective can be given."""

import math

import numpy as np
import optuna
import pytest
from fewruns_optuna import Sampler, recommend, trial_seed
from helpers import SEARCHES, noise
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

optuna.logging.set_verbosity(optuna.logging.ERROR)
NOISE = 0.05
# Each makes a range from t, which is from 0 to 1, and is fixed or given by earlier parameters.
CONTINUOUS = [
    lambda t: FloatDistribution(10 * t, 10),
    lambda t: FloatDistribution(-1, 3 * t),
    lambda t: FloatDistribution(100 * t, 100 * t + 1),
    lambda t: FloatDistribution(10 ** (-4 + 3 * t), 1, log=True),
]
FINITE = [
    lambda t: IntDistribution(round(4 * t), 4),
    lambda t: IntDistribution(low := round(9 * t), low + 6, step=3),
    lambda t: IntDistribution(0, 2 * (step := 1 + round(3 * t)), step=step),
    lambda t: IntDistribution(1, 1 + round(3 * t), log=True),
    lambda t: FloatDistribution(low := round(4 * t) / 4, low + 1.5, step=0.5),
    lambda t: FloatDistribution(-0.1, round(2 * t) / 10, step=0.1),
    lambda t: CategoricalDistribution(["a", None, 2.5]),
    lambda t: CategoricalDistribution([False, True]),
]


class RandomObjective:
    """Each parameter may take its range from earlier ones, and may exist only for some values."""

    def __init__(self, rng, kinds, size):
        self.parameters = [
            {
                "range": kinds[rng.integers(len(kinds))],
                "parents": rng.permutation(i)[: rng.choice([0, 1, 1, 2])],
                "switch": rng.integers(i) if i and rng.random() < 0.4 else None,
                "threshold": rng.uniform(0.2, 0.8),
                "best": rng.uniform(-0.3, 1.3),
            }
            for i in range(size)
        ]

    def mean(self, choose):
        """The true value and the parameters, where `choose(name, range)` gives each."""
        cost, params, shares = 0.0, {}, []
        for i, p in enumerate(self.parameters):
            if p["switch"] is not None and shares[p["switch"]] < p["threshold"]:
                shares.append(0.5)
                cost += 0.1
                continue
            t = np.mean([shares[j] for j in p["parents"]] or [0.5])
            asked = p["range"](float(t))
            value = params[f"p{i}"] = choose(f"p{i}", asked)
            number = asked.to_internal_repr(value)
            assert asked._contains(number), f"p{i}={value} is not in {asked}"
            if isinstance(asked, CategoricalDistribution):
                shares.append(number / (len(asked.choices) - 1))
            else:
                shares.append((number - asked.low) / (asked.high - asked.low or 1))
            cost += (shares[-1] - p["best"]) ** 2 + 0.1 * math.sin(number)
        return cost, params

    def __call__(self, trial):
        return self.mean(trial._suggest)[0] + NOISE * noise(trial_seed(trial))

    def replay(self, x):
        cost, params = self.mean(lambda name, _: x[name])
        assert params == x
        return cost


def check(seed):
    rng = np.random.default_rng(seed)
    method = ["auto", *SEARCHES, "ocba-sb"][seed % (len(SEARCHES) + 2)]
    finite = method == "ocba-sb" or rng.random() < 0.2
    objective = RandomObjective(rng, FINITE if finite else FINITE + 2 * CONTINUOUS, 2 + seed % 3)
    budget = None if method == "ocba-sb" else 60
    direction, sign = [("minimize", 1), ("maximize", -1)][seed % 2]
    study = optuna.create_study(
        sampler=Sampler(method, budget=budget, seed=seed), direction=direction
    )
    for trials in (1, 3, 16, 40):
        study.optimize(lambda trial: sign * objective(trial), n_trials=trials)
        best = recommend(study)
        truth = objective.replay(best.x)
        if best.confirmed:
            assert abs(sign * best.mean - truth) < 4.5 * NOISE / math.sqrt(best.n)
    overturned = any("clearly worse" in note for note in best.notes)
    assert best.confirmed or overturned or best.subset is not None


@pytest.mark.parametrize("seed", range(14))
def test_the_recommendation_replays(seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.long
def test_the_recommendation_replays_on_many_objectives():
    for seed in range(14, 84):
        check(seed)
