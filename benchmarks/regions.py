"""How well the searches do under constraints on variables, and what a step then costs.

`python -m benchmarks.regions` writes its table into docs/evidence/constraints.md.
"""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

import fewruns as fr
from benchmarks.report import publish, table
from fewruns.api.optimizer import study_of

BUDGET, SEEDS, NOISE = 200, 3, 0.1  # the noise is a share of a random allowed point's regret
METHODS = ["surrogate", "es", "ga", "taguchi-eda", "partition"]


class Problem(NamedTuple):
    """A bowl with uneven axes around `centre`, which the constraints may not allow.

    `formulas` say the same as the `constraints`, where those are functions.
    """

    variable: Any
    centre: list[float]
    constraints: list[Any]
    formulas: list[str] | None = None

    def cost(self, x: np.ndarray) -> np.ndarray:
        return (x - self.centre) ** 2 @ np.geomspace(1, 8, len(self.centre))

    def create(self, method: str, constraints: Any, seed: int = 0) -> fr.Optimizer:
        space = {f"x{i}": self.variable for i in range(len(self.centre))}
        return fr.create(method, space, budget=BUDGET, seed=seed, constraints=constraints)


def total(count: int, term: str = "x{}") -> str:
    return " + ".join(term.format(i) for i in range(count))


def in_the_ball(x: dict[str, float]) -> bool:
    return sum(value**2 for value in x.values()) <= 1


UNIT, BALL = fr.Float(0, 1), [f"{total(5, 'x{}**2')} <= 1"]
PROBLEMS = {
    "shares": Problem(UNIT, [0.4, 0, 0.1, 0.3, -0.1, 0, 0.2, 0, 0.05, 0.15], [f"{total(10)} == 1"]),
    "ordered": Problem(
        UNIT,
        [0, 0.2, 0.1, 0.2, 0.25, 0.7, 0.6, 0.7, 0.75, 0.8],
        [f"x{i} < x{i + 1}" for i in range(9)],
    ),
    "fixed sum": Problem(fr.Int(0, 60), [20, 2, 5, 14, 0, 3, 11, 9], [f"{total(8)} == 60"]),
    "budget": Problem(fr.Float(0, 1000), [9, 4, 7, 3, 5], [f"{total(5)} <= 20"]),
    "ball": Problem(UNIT, [0.9, 0.4, 0.8, 0.3, 0.6], BALL),
    "ball, a function": Problem(UNIT, [0.9, 0.4, 0.8, 0.3, 0.6], [in_the_ball], BALL),
}


def reference(problem: Problem) -> tuple[float, np.ndarray]:
    """The least cost, by SLSQP and then between levels, and the costs of random allowed points."""
    cube = study_of(problem.create("es", problem.formulas or problem.constraints)).space

    def cost(points: np.ndarray, rounded: bool = True) -> np.ndarray:
        return problem.cost(cube.coordinates(points, rounded))

    rules = [{"type": "ineq", "fun": lambda p: -cube.excesses(p)}]
    rules.append({"type": "eq", "fun": cube.imbalances})
    size, start = cost(cube.start()), cube.start()
    best = minimize(
        lambda p: cost(p, False) / size,
        start,
        bounds=[(0, 1)] * len(start),
        constraints=rules,
        tol=1e-12,
    ).x
    best = cube.snap(best)
    for _ in range(10 * cube.discrete):
        best = min([best, *cube.neighbours(best)], key=cost)
    return float(cost(best)), cost(cube.sample(np.random.default_rng(0), 2000))


def search(problem: Problem, method: str, seed: int, noise: float) -> float:
    opt, rng = problem.create(method, problem.constraints, seed), np.random.default_rng(seed)
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, problem.cost(np.array([*trial.x.values()])) + noise * rng.normal())
    return float(problem.cost(np.array([*opt.recommend().x.values()])))


def main() -> None:
    rows = []
    for name, problem in PROBLEMS.items():
        least, costs = reference(problem)
        scale = np.median(costs) - least
        draws = np.random.default_rng(0).choice(costs, (100, BUDGET))
        seen = draws + NOISE * scale * np.random.default_rng(1).normal(size=draws.shape)
        cells = [f"{(draws[range(100), seen.argmin(axis=1)].mean() - least) / scale:.3f}"]
        for method in METHODS:
            began = time.process_time()
            found = [search(problem, method, seed, NOISE * scale) for seed in range(SEEDS)]
            each = 1000 * (time.process_time() - began) / SEEDS / BUDGET
            cells.append(f"{(np.mean(found) - least) / scale:.3f} ({each:.0f})")
        rows.append([name, *cells])
    publish("evidence/constraints.md", "regions", table(["Problem", "Random", *METHODS], rows))


if __name__ == "__main__":
    main()
