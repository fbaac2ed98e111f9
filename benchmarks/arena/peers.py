"""Each peer as its own manual says to call it: (simulate, problem, budget, seed) -> answer."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.arena.problems import Point, Problem, Simulator

warnings.filterwarnings("ignore")


def random_search(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    points = np.random.default_rng(seed).uniform(p.lower, p.upper, (budget, len(p.lower)))
    return min(points, key=simulate)


def optuna_sampler(name: str, simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def objective(trial: optuna.Trial) -> float:
        suggest, kind = (trial.suggest_int, int) if p.integer else (trial.suggest_float, float)
        bounds = enumerate(zip(p.lower, p.upper, strict=True))
        return simulate(np.array([suggest(f"x{i}", kind(a), kind(b)) for i, (a, b) in bounds]))

    study = optuna.create_study(sampler=getattr(optuna.samplers, name)(seed=seed))
    study.optimize(objective, n_trials=budget)
    return np.array([study.best_params[f"x{i}"] for i in range(len(p.lower))])


def nevergrad(name: str, simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    import nevergrad as ng

    np.random.seed(seed)  # noqa: NPY002 (some of its optimizers use the global state)
    space = ng.p.Array(init=(p.lower + p.upper) / 2, lower=p.lower, upper=p.upper)
    space.function.deterministic = False
    space.random_state = np.random.RandomState(seed)
    return ng.optimizers.registry[name](space, budget=budget).minimize(simulate).value


def pycma(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    import cma

    dim, span = len(p.lower), p.upper - p.lower
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    es = cma.CMAEvolutionStrategy(np.full(max(dim, 2), 0.5), 0.25, options)
    for _ in range(budget // es.popsize):
        points = es.ask()
        es.tell(points, [simulate(p.lower + span * u[:dim]) for u in points])
    return p.lower + span * es.result.xfavorite[:dim]


def pybads(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    from pybads import BADS

    margin = 0.05 * (p.upper - p.lower)
    options = {
        "uncertainty_handling": True,
        "max_fun_evals": budget,
        "random_seed": seed,
        "display": "off",
    }
    bounds = (p.lower, p.upper, p.lower + margin, p.upper - margin)
    search = BADS(
        lambda x: simulate(np.ravel(x)), (p.lower + p.upper) / 2, *bounds, options=options
    )
    return np.ravel(search.optimize()["x"])


def ax(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    """Five trials to a model fit, which keeps a run to minutes. The answer is the model's best."""
    import logging

    from ax.api.client import Client
    from ax.api.configs import RangeParameterConfig

    logging.disable(logging.WARNING)
    names, kind = [f"x{i}" for i in range(len(p.lower))], int if p.integer else float
    client = Client(random_seed=seed)
    client.configure_experiment(
        [
            RangeParameterConfig(name=name, bounds=(kind(a), kind(b)), parameter_type=kind.__name__)
            for name, a, b in zip(names, p.lower, p.upper, strict=True)
        ]
    )
    client.configure_optimization(objective="-cost")
    while budget:
        for index, params in client.get_next_trials(max_trials=min(5, budget)).items():
            client.complete_trial(index, {"cost": simulate(np.array([params[n] for n in names]))})
            budget -= 1
    best = client.get_best_parameterization()[0]
    return np.array([best[name] for name in names])


def astrodf(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    from mrg32k3a.mrg32k3a import MRG32k3a
    from simopt.base import ConstraintType, Objective, RepResult
    from simopt.models.example import ExampleProblem
    from simopt.solvers.astrodf import ASTRODF

    class Wrapped(ExampleProblem):
        constraint_type = ConstraintType.BOX
        gradient_available = False
        lower_bounds = tuple(p.lower)
        upper_bounds = tuple(p.upper)

        def replicate(self, x: tuple) -> RepResult:
            return RepResult(objectives=[Objective(stochastic=simulate(np.array(x)))])

        def get_random_solution(self, rng: MRG32k3a) -> tuple:
            return tuple(rng.uniform(a, b) for a, b in zip(p.lower, p.upper, strict=True))

    start = tuple((p.lower + p.upper) / 2)
    solver = ASTRODF(fixed_factors={"crn_across_solns": False})
    solver.attach_rngs([MRG32k3a(s_ss_sss_index=[seed + 100, i, 0]) for i in range(3)])
    solver.solution_progenitor_rngs = [MRG32k3a()]
    path = solver.run(Wrapped(fixed_factors={"initial_solution": start, "budget": budget}))
    return np.array(path["solution"].iloc[-1] if len(path) else start)


PEERS: dict[str, Callable[..., Point]] = {
    "random": random_search,
    "optuna-tpe": partial(optuna_sampler, "TPESampler"),
    "optuna-gp": partial(optuna_sampler, "GPSampler"),
    "ng-ngopt": partial(nevergrad, "NGOpt"),
    "ng-noisy-1+1": partial(nevergrad, "OptimisticNoisyOnePlusOne"),
    "pycma": pycma,
    "pybads": pybads,
    "astro-df": astrodf,
    "ax": ax,
}
