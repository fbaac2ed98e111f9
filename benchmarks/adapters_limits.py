"""Noisy constraints through each adapter, beside its package's own, into docs/evidence/adapters.md.

The problem is the toy of Gramacy et al. (2016), with noise on the cost and on both constraints.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import fewruns_nevergrad  # noqa: F401 (registers FewrunsAuto)
import nevergrad as ng
import numpy as np
import optuna
from fewruns_optuna import Sampler, recommend

from benchmarks.report import mean_and_error, publish, repeat, table

BUDGET, NOISE = 60, 0.1
Simulator = Callable[[np.ndarray], np.ndarray]
optuna.logging.set_verbosity(optuna.logging.ERROR)


def truth(x: np.ndarray) -> np.ndarray:
    """The cost, whose least feasible value is 0.60, and two constraints."""
    a, b = x
    wavy = 1.5 - a - 2 * b - 0.5 * np.sin(2 * np.pi * (a**2 - 2 * b))
    return np.array([a + b, wavy, a**2 + b**2 - 1.5])


def in_optuna(ours: bool, simulate: Simulator, seed: int) -> np.ndarray:
    def objective(trial: optuna.Trial) -> float:
        cost, *violations = simulate(np.array([trial.suggest_float(name, 0, 1) for name in "ab"]))
        for name, violation in zip(("wavy", "round"), violations, strict=True):
            trial.set_constraint(name, violation)
        return cost

    sampler = Sampler(budget=BUDGET, seed=seed) if ours else optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=BUDGET)
    params = recommend(study).x if ours else study.best_params
    return np.array([params["a"], params["b"]])


def in_nevergrad(name: str, simulate: Simulator, seed: int) -> np.ndarray:
    square = ng.p.Array(shape=(2,), lower=0, upper=1)
    square.random_state.seed(seed)
    square.function.deterministic = False
    optimizer = ng.optimizers.registry[name](square, budget=BUDGET)
    for _ in range(BUDGET):
        candidate = optimizer.ask()
        cost, *violations = simulate(candidate.value)
        optimizer.tell(candidate, cost, violations)
    return optimizer.recommend().value


ROUTES = {
    "Optuna: our `Sampler` and `recommend`": partial(in_optuna, True),
    "Optuna: `TPESampler` and `best_params`": partial(in_optuna, False),
    "Nevergrad: `FewrunsAuto`": partial(in_nevergrad, "FewrunsAuto"),
    "Nevergrad: `OnePlusOne`": partial(in_nevergrad, "OnePlusOne"),
    "Nevergrad: `TBPSA`": partial(in_nevergrad, "TBPSA"),
}


def true_outputs(route: str, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an answer in doubt is scored like any other
        return truth(ROUTES[route](lambda x: rng.normal(truth(x), NOISE), seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds, rows = parser.parse_args().seeds, []
    for route in ROUTES:
        outputs = repeat(partial(true_outputs, route), seeds)
        costs = outputs[(outputs[:, 1:] <= 0).all(axis=1), 0]
        cost = "{:.2f} ± {:.2f}".format(*mean_and_error(costs)) if len(costs) > 1 else ""
        rows.append([route, f"{len(costs)} of {seeds}", cost])
    header = ["", "truly feasible answers", "their true cost"]
    publish("evidence/adapters.md", "limits", table(header, rows))


if __name__ == "__main__":
    main()
