"""One search on one problem, and the regrets of many."""

from __future__ import annotations

import csv
import json
import time
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.arena.more_rough import MORE_ROUGH
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.peers import PEERS
from benchmarks.arena.problems import PROBLEMS, Point, Problem, Simulator
from benchmarks.arena.rough import ROUGH

HERE = Path(__file__).parent
FIELDS = ["solver", "problem", "budget", "seed", "truth", "overhead_s", "covered"]
FLOOR = 1e-3  # regrets below a thousandth of a random point's count as equal
VARIANTS: dict[str, dict[str, Any]] = {
    f"taguchi-paper-{number}": {"method": "taguchi-eda", "paper": True, **settings}
    for number, settings in enumerate(fr.TaguchiEDA.PUBLISHED, 1)
} | {"auto, 8 pending": {"method": "auto", "pending": 8}}
EVERY_PROBLEM = PROBLEMS | OWN_PROBLEMS | ROUGH | MORE_ROUGH
Row = dict[str, Any]


@cache
def problem_named(label: str) -> Problem:
    return EVERY_PROBLEM[label]()


def ours(name: str, simulate: Simulator, p: Problem, budget: int, seed: int) -> fr.Recommendation:
    bounds = list(zip(p.lower, p.upper, strict=True))
    options = {"method": name} if name in fr.methods() else dict(VARIANTS[name])
    workers = options.pop("pending", 1)
    opt = fr.create(space=bounds, budget=budget, seed=seed, **options)
    while not opt.done or opt.pending:
        while not opt.done and len(opt.pending) < workers:
            opt.ask()
        oldest = opt.pending[0]
        opt.tell(oldest, simulate(oldest.x))
    return opt.recommend()


def run_once(name: str, label: str, budget: int, seed: int) -> Row:
    """The true value of the answer, the CPU time outside the simulator, and whether our interval
    holds that true value."""
    problem = problem_named(label)
    simulate, inside = problem.simulator(seed), 0.0

    def timed(x: Point) -> float:
        nonlocal inside
        start = time.process_time()
        value = simulate(x)
        inside += time.process_time() - start
        return value

    start, interval = time.process_time(), None
    if name in PEERS:
        answer = PEERS[name](timed, problem, budget, seed)
    else:
        best = ours(name, timed, problem, budget, seed)
        answer, interval = best.x, best.interval if best.confirmed else None
    overhead = time.process_time() - start - inside
    truth = problem.truth(answer)
    covered = "" if interval is None else int(interval[0] <= truth <= interval[1])
    values = [name, label, budget, seed, f"{truth:.8g}", f"{overhead:.3f}", covered]
    return dict(zip(FIELDS, values, strict=True))


def read_rows(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def log_regrets(rows: Iterable[Row], budget: int) -> dict[str, dict[str, list[float]]]:
    """By solver and problem, where 0 is the median of random points."""
    references = json.loads((HERE / "reference.json").read_text())
    logs: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if int(row["budget"]) == budget:
            best, typical = (references[row["problem"]][key] for key in ("best", "typical"))
            regret = (float(row["truth"]) - best) / (typical - best)
            logs[row["solver"]][row["problem"]].append(np.log(max(regret, FLOOR)))
    return logs


def overall(logs: dict[str, list[float]], labels: Iterable[str]) -> tuple[float, float]:
    """The mean log regret over these problems, and its standard error over seeds (NaN for one)."""
    samples = [logs[label] for label in labels]
    variances = [np.var(s, ddof=1) / len(s) if len(s) > 1 else np.nan for s in samples]
    return float(np.mean([np.mean(s) for s in samples])), float(
        np.sqrt(sum(variances)) / len(samples)
    )


def reference(problem: Problem) -> dict[str, float]:
    """The best true value that a noise-free search finds, and a random point's median."""
    from scipy.optimize import minimize

    shape = (101, len(problem.lower))
    points = np.random.default_rng(1).uniform(problem.lower, problem.upper, shape)
    values = np.array([problem.truth(x) for x in points])
    best = problem.known_best
    if best is None:
        bounds = list(zip(problem.lower, problem.upper, strict=True))
        options = {"maxfev": 60 * len(bounds)}
        searches = (
            minimize(problem.truth, x, method="Powell", bounds=bounds, options=options)
            for x in points[np.argsort(values)[:2]]
        )
        best = min(values.min(), *(search.fun for search in searches))
    return {"best": float(best), "typical": float(np.median(values))}
