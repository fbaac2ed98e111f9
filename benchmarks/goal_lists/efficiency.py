"""The runs that it takes to be right, beside equal allocation and OCBA-CO."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.goal_lists import beds, rivals
from benchmarks.report import publish, repeat, table

PAGE = "evidence/lists.md"
BEDS: dict[str, Callable[[np.random.Generator], beds.Bed]] = {
    "ladder, 1 limit": partial(beds.ladder, 1),
    "ladder, 3 limits": partial(beds.ladder, 3),
    "scattered, 1 limit": partial(beds.scattered, 1),
    "scattered, 3 limits": partial(beds.scattered, 3),
    "layers, 2 objectives": beds.layers,
    "cloud, 2 objectives": beds.cloud,
}
BUDGETS = (100, 140, 200, 260, 340, 440)
RIVALS_BUDGETS = (*BUDGETS, 560, 700, 900, 1200, 1600, 2000, 3000)
SEARCHES, OCBA_CO_SEARCHES, EQUAL_SEARCHES = 100, 300, 1000


def start(bed: beds.Bed, seed: int, **options: Any) -> fr.Optimizer:
    designs = fr.Designs(range(beds.SIZE))
    return fr.create("auto", designs, seed=seed, front_size=beds.SIZE, **bed.goal(), **options)


def step(opt: fr.Optimizer, bed: beds.Bed, rng: np.random.Generator) -> None:
    trial = opt.ask()
    opt.tell(trial, dict(zip(bed.names, bed.run(trial.x, rng).tolist(), strict=True)))


def ours(name: str, seed: int) -> list[list[float]]:
    """At each budget: whether the answer and the sample means' are right, and the coverage."""
    rng = np.random.default_rng(seed)
    bed, found = BEDS[name](rng), []
    opt, truth = start(bed, seed, budget=BUDGETS[-1]), bed.choice(bed.means)
    for runs in np.diff(BUDGETS, prepend=0):
        for _ in range(runs):
            step(opt, bed, rng)
        best = opt.recommend()
        rows = sorted(best.designs, key=lambda row: row["x"])
        means = np.array([[row["outputs"][each].mean for each in bed.names] for row in rows])
        covered = [
            member.outputs[each].interval[0] <= mean <= member.outputs[each].interval[1]
            for member in best.front or [best]
            for each, mean in zip(bed.names, bed.means[member.x], strict=True)
        ]
        found.append([set(best.subset) == truth, bed.choice(means) == truth, np.mean(covered)])
    return found


def rival(rule: Callable[..., Any], budgets: Sequence[int], name: str, seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    bed = BEDS[name](rng)
    truth = bed.choice(bed.means)
    return [choice == truth for choice in rule(bed, budgets, rng)]


def runs_to_reach(level: float, budgets: Sequence[int], hits: np.ndarray) -> float:
    """Where the share of right answers passes `level` for the last time, between two budgets."""
    shares = hits.mean(axis=0)
    last = np.flatnonzero(shares < level).max(initial=0)
    if last == len(shares) - 1:
        return np.inf
    return float(np.interp(level, shares[last : last + 2], budgets[last : last + 2]))


def ocba_co_runs(name: str, is_careful: bool) -> str:
    rule, budgets = partial(rivals.ocba_co, is_careful=is_careful), RIVALS_BUDGETS[:9]
    hits = repeat(partial(rival, rule, budgets, name), OCBA_CO_SEARCHES)
    runs = runs_to_reach(0.95, budgets, hits)
    return f"{runs:.0f}" if runs < np.inf else f"over {budgets[-1]}"


def main() -> None:
    rows = []
    for name in BEDS:
        has_limits = "limit" in name
        reach = partial(runs_to_reach, 0.95 if has_limits else 0.9)
        found = repeat(partial(ours, name), SEARCHES)
        own, by_means = (reach(BUDGETS, found[..., column]) for column in (0, 1))
        hits = repeat(partial(rival, rivals.equal, RIVALS_BUDGETS, name), EQUAL_SEARCHES)
        equal, published = reach(RIVALS_BUDGETS, hits), ["", "", ""]
        if has_limits:
            published = [ocba_co_runs(name, True), f"{by_means:.0f}", ocba_co_runs(name, False)]
        figures = [f"{own:.0f}", f"{equal:.0f}", f"{own / equal:.2f}", *published]
        rows.append([name, *figures, f"{found[:, BUDGETS.index(200), 2].mean():.3f}"])
        print(rows[-1], flush=True)
    header = ["list", "`auto`", "equal", "ratio", "OCBA-CO"]
    header += ["`auto` by sample means", "OCBA-CO by sample means", "coverage"]
    publish(PAGE, "efficiency", table(header, rows))
