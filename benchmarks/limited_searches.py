"""The searches without a model of their own, under limits on outputs, beside Optuna's samplers.

`python -m benchmarks.limited_searches` writes its table into docs/evidence/constraints.md.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from benchmarks.arena.scoring import FLOOR
from benchmarks.goals.arena import peers, score
from benchmarks.goals.problems import PROBLEMS
from benchmarks.report import publish, repeat, table

METHODS, PEERS = ["es", "ga", "taguchi-eda", "partition"], ["optuna-tpe", "optuna-nsga2", "random"]
LABELS = [label for label, problem in PROBLEMS.items() if problem.objectives == 1]
SEEDS = 5


def row(name: str, runs: np.ndarray) -> list[str]:
    """`runs` has a regret and a feasibility for each problem and seed."""
    regrets = np.maximum(runs[..., 0], FLOOR).mean(axis=1)
    overall = np.exp(np.log(regrets).mean())
    return [name, f"{overall:.2f}", f"{runs[..., 1].mean():.0%}", *(f"{r:.2f}" for r in regrets)]


def main() -> None:
    rows = []
    for method in METHODS:
        runs = np.array([repeat(partial(score, method, label), SEEDS) for label in LABELS])
        rows.append(row(f"`{method}`", runs))
        print(rows[-1], flush=True)
    stored = peers()
    rows += [row(name, np.array([stored[name][label] for label in LABELS])) for name in PEERS]
    publish("evidence/constraints.md", "limits", table(["", "regret", "feasible", *LABELS], rows))


if __name__ == "__main__":
    main()
