"""Limits and fronts beside the peers: `python -m benchmarks.goals.arena [METHOD ...]`."""

from __future__ import annotations

import json
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from moocore import hypervolume

import fewruns as fr
from benchmarks.arena.scoring import FLOOR, read_rows
from benchmarks.goals import PAGE
from benchmarks.goals.problems import PROBLEMS
from benchmarks.report import publish, repeat, table

HERE = Path(__file__).parent
REFERENCES = json.loads((HERE / "reference.json").read_text())
BUDGET, SEEDS = 200, 10
UNLIMITED = "auto, objectives not limited"
Results = dict[
    str, dict[str, np.ndarray]
]  # by solver and problem: a regret and a share for each seed


def search(method: str, label: str, seed: int, **options: object) -> fr.Recommendation:
    problem, rng = PROBLEMS[label], np.random.default_rng([seed, 77])
    variable, kind = (fr.Int, int) if problem.integer else (fr.Float, float)
    bounds = enumerate(zip(problem.lower, problem.upper, strict=True))
    space = {f"x{i}": variable(kind(low), kind(high)) for i, (low, high) in bounds}
    names = [f"y{i}" for i in range(len(problem.truth(problem.lower)))]
    limits = [f"{name} <= 0" for name in names[problem.objectives :]]
    if method != UNLIMITED:
        limits += map("{} <= {}".format, names, REFERENCES[label].get("corner", ()))
    goal = {"objective": names[: problem.objectives], "constraints": limits} | options
    return fr.minimize(
        lambda x: dict(zip(names, problem.run(np.array([*x.values()], float), rng), strict=True)),
        space,
        budget=BUDGET,
        method=method.split(",")[0],
        seed=seed,
        progress=False,
        **goal,
    )


def score(method: str, label: str, seed: int) -> tuple[float, float]:
    """The regret, and whether the answer is feasible or the share of intervals that cover."""
    best, reference = search(method, label, seed), REFERENCES[label]
    members = best.front or [best]
    truths = np.array([PROBLEMS[label].truth(np.array([*m.x.values()], float)) for m in members])
    if best.front:
        low, high = np.array([[e.interval for e in m.outputs.values()] for m in members]).T
        covered = (low <= truths.T + 1e-9) & (high >= truths.T - 1e-9)
        return 1 - hypervolume(truths, ref=reference["corner"]) / reference[
            "volume"
        ], covered.mean()
    if (truths[0, 1:] > 0).any():
        return 1.0, 0.0
    gap = (truths[0, 0] - reference["best"]) / (reference["typical"] - reference["best"])
    return min(gap, 1.0), 1.0


def peers() -> Results:
    found: dict = defaultdict(lambda: defaultdict(list))
    for row in read_rows(HERE / "peers.csv"):
        found[row["solver"]][row["problem"]].append([float(row["regret"]), float(row["feasible"])])
    return {
        name: {label: np.array(rows) for label, rows in by.items()} for name, by in found.items()
    }


def compare(part: str, methods: list[str], labels: list[str], share: str) -> None:
    ours = {f"**{m}**": {p: repeat(partial(score, m, p), SEEDS) for p in labels} for m in methods}
    rows = []
    for name, by_problem in (ours | peers()).items():
        if all(label in by_problem for label in labels):
            runs = np.array([by_problem[label] for label in labels])
            regrets = np.maximum(runs[..., 0], FLOOR).mean(axis=1)
            shown = f"{runs[..., 1].mean():.0%}" if name in ours or part == "limits" else ""
            overall = f"{np.exp(np.log(regrets).mean()):.3f}"
            rows.append([name, runs.shape[1], overall, shown, *(f"{r:.3f}" for r in regrets)])
    rows.sort(key=lambda row: row[2])
    publish(PAGE, part, table(["", "seeds", "regret", share, *labels], rows))


def main() -> None:
    fronts = [label for label, problem in PROBLEMS.items() if problem.objectives > 1]
    methods = sys.argv[1:] or ["auto"]
    compare("limits", methods, [label for label in PROBLEMS if label not in fronts], "feasible")
    compare("fronts", ["auto", UNLIMITED], fronts, "covered")


if __name__ == "__main__":
    main()
