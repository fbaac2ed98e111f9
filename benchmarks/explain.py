"""The figures of docs/evidence/explain.md. Name parts to run only those."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import fewruns as fr
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.problems import PROBLEMS, Problem
from benchmarks.gains import SPACE, bowl, skewed
from benchmarks.report import publish, table

PAGE = "evidence/explain.md"
FIRST_SEED = 100  # the seeds below it served to set the constants
SEARCHES = {"surrogate": 12, "es": 15, "ga": 21, "taguchi-eda": 9, "partition": 9}  # how many
Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Each takes three variables from 0 to 1, and a random centre.
SHAPES: dict[str, Shape] = {
    "bowl": lambda x, c: (x - c) ** 2 @ [1.0, 0.7, 0.5],
    "waves": lambda x, c: (
        np.abs(x[..., 0] - c[0]) * 3 + np.sin(5 * x[..., 1] + c[1]) / 2 + x[..., 2]
    ),
    "product": lambda x, c: (
        3 * (x[..., 0] * x[..., 1] - c[0] / 2) ** 2 + 2 * (x[..., 2] - c[2]) ** 2
    ),
}
NOISES: dict[str, Callable[[np.random.Generator], float]] = {
    "normal": lambda rng: rng.normal(),
    "heavy": lambda rng: rng.standard_t(3),
    "lognormal": lambda rng: rng.lognormal(),
    "count": lambda rng: rng.poisson(1),
    "0/1": lambda rng: rng.random() < 0.3,
}
KINDS: dict[str, Callable[[np.random.Generator, float], float]] = {
    "0/1": lambda rng, mean: rng.random() < mean,
    "count": lambda rng, mean: rng.poisson(mean),
    "lognormal, σ = 1": lambda rng, mean: mean * rng.lognormal(-0.5, 1),
}


def search(f: Callable, bounds: object, method: str, seed: int, **options: object) -> fr.Optimizer:
    opt = fr.create(method, bounds, seed=seed, **{"budget": 200} | options)
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, float(f(trial.x)))
    return opt


def three_of_twenty(method: str, seed: int) -> tuple[fr.Optimizer, set[int]]:
    """The noise is a fifth of the mean's deviation over the box."""
    rng = np.random.default_rng([seed, 20])
    shape, centre = list(SHAPES.values())[seed % len(SHAPES)], rng.uniform(0.2, 0.8, 3)
    active, noise = rng.choice(20, 3, replace=False), shape(rng.random((999, 3)), centre).std() / 5

    def f(x: np.ndarray) -> float:
        return shape(x[active], centre) + noise * rng.normal()

    return search(f, [(0, 1)] * 20, method, seed), set(active.tolist())


def pure_noise(method: str, seed: int) -> fr.Optimizer:
    rng, draw = np.random.default_rng([seed, 1]), list(NOISES.values())[seed % len(NOISES)]
    return search(lambda _: draw(rng), [(0, 1)] * (3, 20)[seed % 2], method, seed)


def on_arena(problem: Problem, method: str, seed: int) -> tuple[fr.Optimizer, np.ndarray]:
    """The search, and its answer with four points that differ from it by up to 5% of each range."""
    bounds = np.column_stack([problem.lower, problem.upper])
    opt = search(problem.simulator(seed), bounds, method, seed)
    steps = np.random.default_rng(seed).uniform(-0.05, 0.05, (5, len(bounds)))
    steps[0] = 0
    return opt, np.clip(opt.recommend().x + steps * np.ptp(bounds, axis=1), *bounds.T)


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def importance() -> str:
    rows = []
    for method, repeats in SEARCHES.items():
        searches = (three_of_twenty(method, seed) for seed in seeds(repeats))
        hits = [set(list(fr.explain(opt).importance)[:3]) == active for opt, active in searches]
        silent = [not fr.explain(pure_noise(method, seed)).importance for seed in seeds(6)]
        rows.append([f"`{method}`", *(f"{sum(each)} of {len(each)}" for each in (hits, silent))])
        print(rows[-1], flush=True)
    return table(["Search", "The three come first", "Nothing is ranked on pure noise"], rows)


def coverage() -> str:
    rows = []
    groups = [("The arena's 10", PROBLEMS, "auto", 2), ("The arena's 10", PROBLEMS, "es", 1)]
    for title, problems, method, repeats in [*groups, ("Our own 12", OWN_PROBLEMS, "auto", 1)]:
        hits = []
        for problem in (make() for make in problems.values()):
            for seed in seeds(repeats):
                opt, near = on_arena(problem, method, seed)
                predict = fr.explain(opt).predict
                ends = np.array([predict(x).interval for x in near]).T
                truths = np.array([problem.truth(x) for x in near])
                hits.append((ends[0] <= truths) & (truths <= ends[1]))
        shares = np.mean(hits, axis=0)
        rows.append(
            [title, f"`{method}`", len(hits), f"{shares[0]:.0%}", f"{shares[1:].mean():.0%}"]
        )
    return table(["Problems", "Search", "Searches", "At the answer", "Near it"], rows)


def kinds() -> str:
    """100 runs at random points of a square, where the mean rises from 0.2 to 0.8 along x[0]."""
    rows = []
    for kind, draw in KINDS.items():
        hits, errors = [], []
        for rng in map(np.random.default_rng, seeds(15)):
            opt = fr.create("es", [(0, 1)] * 2, budget=100, seed=0)
            for x in rng.random((100, 2)):
                opt.add(x, float(draw(rng, 0.2 + 0.6 * x[0])))
            predict = fr.explain(opt).predict
            for x in rng.random((10, 2)):
                guess, truth = predict(x), 0.2 + 0.6 * x[0]
                hits.append(guess.interval[0] <= truth <= guess.interval[1])
                errors.append(guess.mean - truth)
        rows.append([kind, f"{np.mean(hits):.0%}", f"{np.mean(errors):+.3f}"])
    return table(["Output", "Covered", "Mean error"], rows)


def common_seeds() -> str:
    """A bowl times lognormal noise that the seed mostly sets. Its median is 39% below its mean."""
    rows = []
    for method, budget in (("surrogate", 60), ("es", 200)):
        hits, errors = [], []
        for seed in seeds(15):
            options = {"method": method, "budget": budget, "seed": seed, "crn": True}
            best = fr.minimize(partial(skewed, sigma=1.0), SPACE, progress=False, **options)
            steps, predict = (
                np.random.default_rng(seed).uniform(-0.05, 0.05, (5, 3)),
                fr.explain(best).predict,
            )
            for x in np.clip(best.x + steps, 0, 1):
                guess = predict(x)
                hits.append(guess.interval[0] <= bowl(x) <= guess.interval[1])
                errors.append(guess.mean / bowl(x) - 1)
        rows.append(
            [f"`{method}`, {budget} runs", f"{np.mean(hits):.0%}", f"{np.mean(errors):+.0%}"]
        )
    return table(["Search", "Covered", "Mean error"], rows)


def ridge() -> str:
    """Only the product of x[0] and x[1] matters, and its best value is 4."""

    def mean(x: np.ndarray) -> float:
        return float((x[0] * x[1] - 4) ** 2)

    rows, loss = [], 0.5
    for method in ("surrogate", "es"):
        spans, within, ends = [], [], []
        for seed in seeds(6):
            noise = np.random.default_rng(seed).normal
            opt = search(lambda x, noise=noise: mean(x) + noise(0, 0.3), [(1, 4)] * 3, method, seed)
            why, best = fr.explain(opt), opt.recommend().x
            others = why.alternatives(loss)
            spans.append(np.ptp([x[0] for x in [best, *others]]) / 3)
            within += [mean(x) - mean(best) <= loss for x in others]
            for i, limits in why.tolerance(loss).items():
                moved = [np.where(np.arange(3) == i, end, best) for end in limits if 1 < end < 4]
                ends += [(mean(x) - mean(best)) / loss for x in moved if i < 2]
        low, middle, high = np.quantile(ends, [0, 0.5, 1])
        cells = f"{np.median(spans):.0%} ({min(spans):.0%})", f"{sum(within)} of {len(within)}"
        rows.append([f"`{method}`", *cells, f"{middle:.2f} ({low:.2f} to {high:.2f})"])
    header = "Ridge spanned: median (least)", "Alternatives truly within the loss"
    return table(["Search", *header, "True loss at a tolerance's end, over the loss"], rows)


def speed() -> str:
    rows, problem = [], PROBLEMS["powers-29d"]()
    bounds = np.column_stack([problem.lower, problem.upper])
    for method, budget in (("surrogate", 200), ("es", 20_000)):
        opt = search(problem.simulator(0), bounds, method, 0, budget=budget)
        start, why = time.process_time(), fr.explain(opt)
        with tempfile.TemporaryDirectory() as folder:
            why.to_html(page := Path(folder, "page.html"))
            written, size = time.process_time(), page.stat().st_size
        why.alternatives(1.0)
        times = written - start, time.process_time() - written
        rows.append(
            [f"{budget:,} by `{method}`", *(f"{t:.1f} s" for t in times), f"{size // 1000} kB"]
        )
    return table(["Runs of 29 variables", "`explain` and the page", "`alternatives`", "File"], rows)


if __name__ == "__main__":
    for part in (importance, coverage, kinds, common_seeds, ridge, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            publish(PAGE, part.__name__, part())
