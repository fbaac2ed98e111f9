"""The genetic algorithm on discrete problems, beside fixed replications and other packages."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr
from benchmarks.report import DOCS, mean_and_error, publish, repeat, table

PAGE = "evidence/genetic.md"


class Problem(NamedTuple):
    """`regret` takes one value for each variable, counted from 0, and is 0 at best."""

    variables: int
    values: int
    sigma: float
    regret: Callable[[np.ndarray], float]


def onemax(sigma: float, seed: int) -> Problem:
    """The wrong bits of 100. The right ones are drawn, so that no default can favour them."""
    right = np.random.default_rng([seed, 1]).integers(2, size=100)
    return Problem(100, 2, sigma, lambda x: float((x != right).sum()))


def chain(sigma: float, seed: int) -> Problem:
    """30 choices of 5 values. Each value has a cost, and so has each pair of neighbours."""
    rng = np.random.default_rng([seed, 2])
    own, joint = rng.normal(size=(30, 5)), rng.normal(0, 0.5, (29, 5, 5))
    lowest = own[0]
    for costs, links in zip(own[1:], joint, strict=True):
        lowest = (lowest[:, None] + links).min(axis=0) + costs
    places, best = np.arange(30), lowest.min()
    return Problem(
        30,
        5,
        sigma,
        lambda x: own[places, x].sum() + joint[places[:-1], x[:-1], x[1:]].sum() - best,
    )


Run = Callable[[Any], float]


def ours(problem: Problem, run: Run, budget: int, seed: int, **options: Any) -> Any:
    space = {f"x{i}": fr.Choice(range(problem.values)) for i in range(problem.variables)}
    best = fr.minimize(lambda x: run(list(x.values())), space, budget=budget, seed=seed, **options)
    return list(best.x.values())


def nevergrad(problem: Problem, run: Run, budget: int, seed: int, name: str) -> Any:
    import nevergrad as ng

    np.random.seed(seed)  # noqa: NPY002  (some of its mutations read the global state)
    space = ng.p.TransitionChoice(problem.values, repetitions=problem.variables, ordered=False)
    space.random_state.seed(seed)
    return ng.optimizers.registry[name](space, budget=budget).minimize(run).value


def tpe(problem: Problem, run: Run, budget: int, seed: int) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    names, values = [f"x{i}" for i in range(problem.variables)], list(range(problem.values))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True))
    study.optimize(lambda t: run([t.suggest_categorical(name, values) for name in names]), budget)
    return [study.best_params[name] for name in names]


def fixed(replications: int) -> Callable[..., Any]:
    return partial(ours, method="ga", noise_handling="fixed", replications=replications)


NEVERGRAD = (
    "DiscreteLenglerOnePlusOne",
    "DiscreteOnePlusOne",
    "OptimisticDiscreteOnePlusOne",
    "NoisyDiscreteOnePlusOne",
)
SOLVERS: dict[str, Callable[..., Any]] = {
    "`ga`": partial(ours, method="ga"),
    **{f"`ga`, {n} fixed": fixed(n) for n in (1, 4, 16)},
    "`es`": partial(ours, method="es"),
    "`surrogate`": partial(ours, method="surrogate"),
    **{name: partial(nevergrad, name=name) for name in NEVERGRAD},
    "TPE": tpe,
}
COMPARED = [name for name in SOLVERS if "fixed" not in name]


def regret(solver: str, make: Callable[[int], Problem], budget: int, seed: int) -> float:
    problem, rng = make(seed), np.random.default_rng([seed, 3])

    def run(x: Any) -> float:
        return problem.regret(np.array(x)) + problem.sigma * rng.standard_normal()

    with warnings.catch_warnings(action="ignore"):
        return problem.regret(np.array(SOLVERS[solver](problem, run, budget, seed)))


def cell(
    solver: str, make: Callable[[int], Problem], budget: int, seeds: int
) -> tuple[float, float]:
    mean, error = mean_and_error(repeat(partial(regret, solver, make, budget), seeds))
    print(solver, make, budget, f"{mean:.1f} ± {error:.1f}", flush=True)
    return mean, error


def replications() -> None:
    cases, rows = [(budget, sigma) for budget in (2000, 20_000) for sigma in (1, 4, 16)], []
    for solver in list(SOLVERS)[:4]:
        means, errors = np.transpose(
            [cell(solver, partial(onemax, s), b, 20 if b == 2000 else 6) for b, s in cases]
        )
        pairs = [*zip(means, errors, strict=True), (means.mean(), np.linalg.norm(errors) / 6)]
        rows.append([solver, *("{:.1f} ± {:.1f}".format(*pair) for pair in pairs)])
    header = ["", *(f"{budget:,} runs, σ = {sigma}" for budget, sigma in cases), "mean"]
    publish(PAGE, "replications", table(header, rows))


def seeds_for(solver: str, sigma: float, budget: int) -> int:
    """The slower a solver's own steps are, the fewer searches it gets."""
    if solver in ("TPE", "`surrogate`"):
        return {200: 6, 2000: 2}.get(budget, 0) * (sigma in (3, 4))
    if solver in NEVERGRAD[:2]:
        return {200: 6, 2000: 3}.get(budget, 0)
    return 2 if budget > 2000 else 6


def peers(solvers: list[str]) -> None:
    """The rows of other solvers than these stay as the page has them."""
    cases = {
        f"{make.__name__}, σ = {sigma}, {budget:,} runs": (partial(make, sigma), budget)
        for make, sigma, budget in (
            (onemax, 4, 200),
            (onemax, 1, 2000),
            (onemax, 4, 2000),
            (onemax, 16, 2000),
            (onemax, 4, 20_000),
            (chain, 3, 200),
            (chain, 3, 2000),
            (chain, 3, 20_000),
        )
    }
    rows = {row[0]: row for row in published_rows(PAGE, "peers")}
    for solver in (name for name in COMPARED if name.strip("`") in solvers):
        rows[solver] = [solver]
        for make, budget in cases.values():
            seeds = seeds_for(solver, make.args[0], budget)
            rows[solver].append(
                "{:.1f} ± {:.1f}".format(*cell(solver, make, budget, seeds)) if seeds else ""
            )
    publish(PAGE, "peers", table(["", *cases], (rows[name] for name in COMPARED if name in rows)))


def published_rows(page: str, name: str) -> list[list[str]]:
    text = (DOCS / page).read_text(encoding="utf-8")
    lines = text.split(f"<!-- {name} -->")[1].split(f"<!-- /{name} -->")[0].strip().splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


if __name__ == "__main__":
    parts, names = ["replications", "peers"], [name.strip("`") for name in COMPARED]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--solvers", nargs="+", choices=names, default=names, help="rows of peers")
    args = parser.parse_args()
    if "replications" in args.only:
        replications()
    if "peers" in args.only:
        peers(args.solvers)
