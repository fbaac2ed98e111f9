"""When `stop_eoc` ends a search of the arena, and how much gain that forgoes."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator

import numpy as np

import fewruns as fr
from benchmarks.arena.scoring import HERE, problem_named
from benchmarks.report import publish, table

BUDGET, SHARE = 400, 0.02  # stop_eoc is this share of a random point's regret
PAGE = "evidence/stopping.md"
EASY = ["buchholz-2d", "gamma-fit-2d", "rosenbrock-5d", "sphere-10d"]
HARD = [
    "inventory-2d",
    "ambulance-4d",
    "gallagher-3d",
    "rastrigin-5d",
    "activity-net-13d",
    "powers-29d",
]


def search(method: str, label: str, seed: int) -> tuple[int, bool, float]:
    """The runs spent, whether the rule was met, and the regret as a share of a random point's."""
    problem, known = problem_named(label), json.loads((HERE / "reference.json").read_text())[label]
    scale, bounds = (
        known["typical"] - known["best"],
        np.column_stack([problem.lower, problem.upper]),
    )
    options = {"budget": BUDGET, "method": method, "seed": seed, "stop_eoc": SHARE * scale}
    best = fr.minimize(problem.simulator(seed), bounds, **options)
    regret = (problem.truth(best.x) - known["best"]) / scale
    return len(best.history or ()), best.stop_reason == "eoc", regret


def rows(methods: list[str], labels: list[str], seeds: range) -> Iterator[list[str]]:
    for method in methods:
        forgone: list[float] = []
        for label in labels:
            runs, stopped, regrets = np.array([search(method, label, seed) for seed in seeds]).T
            left = regrets[stopped > 0]
            forgone += left.tolist()
            yield [
                f"`{method}`",
                label,
                f"{len(left)} of {len(runs)}",
                _runs(runs),
                f"{left.mean():.1%}" if len(left) else "",
            ]
        if len(forgone) > 1:
            error = np.std(forgone, ddof=1) / np.sqrt(len(forgone))
            mean = f"**{np.mean(forgone):.1%}** ± {error:.1%}"
            yield [f"`{method}`", "all", f"{len(forgone)} of {len(labels) * len(seeds)}", "", mean]


def under_a_limit(seed: int) -> tuple[int, bool, float, bool, bool]:
    """As `search`, on a bowl that a limit cuts. Then whether that holds, and if there is a note."""
    rng, size = np.random.default_rng(seed), 2 + seed % 3
    centre = rng.uniform(0.45, 0.7, size)
    limit, least = centre.mean() - 0.2, size * 0.2**2
    scale = np.median(((rng.random((1000, size)) - centre) ** 2).sum(axis=1))

    def run(x: np.ndarray) -> dict[str, float]:
        cost = ((x - centre) ** 2).sum() + 0.05 * scale * rng.normal()
        return {"cost": cost, "load": x.mean() + 0.01 * rng.normal()}

    goal = {"objective": "cost", "constraints": f"load <= {limit}", "stop_eoc": SHARE * scale}
    best = fr.minimize(run, [(0, 1)] * size, budget=BUDGET, seed=seed, **goal)
    regret = (((best.x - centre) ** 2).sum() - least) / scale
    holds = best.x.mean() <= limit
    return len(best.history or ()), best.stop_reason == "eoc", regret, holds, bool(best.notes)


def limits(searches: int) -> None:
    runs, stopped, regrets, holds, noted = np.array(list(map(under_a_limit, range(searches)))).T
    header = ["Stopped", "Runs: median (range)", "Regret left", "The limit holds", "With a note"]
    counts = [f"{each.sum():.0f} of {searches}" for each in (stopped, holds, noted)]
    row = [counts[0], _runs(runs), f"{regrets[stopped > 0].mean():.1%}", *counts[1:]]
    publish(PAGE, "limits", table(header, [row]))


def _runs(runs: np.ndarray) -> str:
    return f"{np.median(runs):.0f} ({runs.min():.0f} to {runs.max():.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["auto", "others", "limits"])
    parts = parser.parse_args().parts
    header = ["Method", "Problem", "Stopped", "Runs: median (range)", "Regret left when stopped"]
    if "auto" in parts:
        publish(PAGE, "auto", table(header, rows(["auto"], EASY + HARD, range(3))))
    if "others" in parts:
        methods = ["es", "ga", "taguchi-eda", "partition"]
        labels = ["buchholz-2d", "sphere-10d", "gallagher-3d", "rastrigin-5d"]
        publish(PAGE, "others", table(header, rows(methods, labels, range(2))))
    if "limits" in parts:
        limits(6)


if __name__ == "__main__":
    main()
