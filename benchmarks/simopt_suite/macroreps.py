"""One macroreplication: run by SimOpt, post-replicated by SimOpt, and kept in a file."""

from __future__ import annotations

import json
import time
from bisect import bisect_right
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import parallel_config
from simopt.directory import problem_directory, solver_directory
from simopt.experiment import ProblemSolver, run_solver

OURS = "fewruns"
PEERS = {
    "ASTRODF": "ASTRO-DF",
    "STRONG": "STRONG",
    "NELDMD": "Nelder-Mead",
    "SPSA": "SPSA",
    "RNDSRCH": "random search",
}
CHECKPOINTS = (0, 0.1, 0.25, 0.5, 1)  # shares of the budget whose answers are post-replicated


class Macrorep(NamedTuple):
    problem: str
    budget: int
    solver: str
    index: int
    postreps: int

    def path(self, folder: Path) -> Path:
        return folder / ("_".join(map(str, self)) + ".json")


def experiment(problem: str, budget: int, solver: str) -> ProblemSolver:
    if solver == OURS:
        import fewruns_simopt

        instance = fewruns_simopt.Solver(reports=CHECKPOINTS[1:])
    else:
        instance = solver_directory[solver]()
    return ProblemSolver(
        solver=instance,
        problem=problem_directory[problem](fixed_factors={"budget": budget}),
        create_pickle=False,
    )


def uses_gradients(problem: str, solver: str) -> bool:
    if solver == OURS or not problem_directory[problem].gradient_available:
        return False
    peer = solver_directory[solver]()
    return bool(peer.gradient_needed or peer.factors.get("use_gradients"))


def run(macrorep: Macrorep, folder: Path) -> str:
    """Run it and store it, and return a line for the log. An error is stored as the result."""
    began = time.process_time()
    try:
        result: dict[str, Any] = {"answers": _answers(macrorep)}
    except Exception as error:
        result = {"error": f"{type(error).__name__}: {error}"}
    result["seconds"] = time.process_time() - began
    unfinished = macrorep.path(folder).with_suffix(".part")
    unfinished.write_text(json.dumps(result))
    unfinished.replace(macrorep.path(folder))
    return f"{macrorep.path(folder).stem} {result['seconds']:.1f} s {result.get('error', '')}"


def _answers(macrorep: Macrorep) -> list[dict[str, Any]]:
    pair = experiment(macrorep.problem, macrorep.budget, macrorep.solver)
    # `ProblemSolver.run` makes this call for each index, but cannot resume.
    steps, _ = run_solver._run_mrep(pair.solver, pair.problem, macrorep.index)
    budgets, solutions = steps["budget"].tolist(), steps["solution"].tolist()
    xs = [pair.problem.factors["initial_solution"]]
    xs += [
        solutions[max(bisect_right(budgets, s * macrorep.budget), 1) - 1] for s in CHECKPOINTS[1:]
    ]
    plain = [tuple(np.asarray(number).item() for number in x) for x in xs]
    return [post_replicated(macrorep.problem, x, macrorep.postreps) for x in plain]


@lru_cache(maxsize=1000)
def post_replicated(problem: str, x: tuple[float, ...], postreps: int) -> dict[str, Any]:
    """Every answer to a problem is run on the same streams, which no solver has seen."""
    pair = experiment(problem, 1, "RNDSRCH")
    pair.n_macroreps, pair.all_recommended_xs, pair.all_intermediate_budgets = 1, [[x]], [[0]]
    with parallel_config(backend="sequential"):
        pair.post_replicate(postreps, crn_across_macroreps=True)
    within = np.less_equal(pair.problem.lower_bounds, x) & np.less_equal(
        x, pair.problem.upper_bounds
    )
    return {
        "x": x,
        "objectives": np.array(pair.all_post_replicates[0][0], float).tolist(),
        "allowed": bool(within.all() and pair.problem.check_deterministic_constraints(x)),
        "constraints": np.ravel(pair.all_est_lhs).tolist(),
    }
