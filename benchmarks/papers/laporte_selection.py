"""LaPorte, Branke and Chen, section 4.1: the best m of k designs N(i, sd²)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.papers.beds import as_published
from benchmarks.report import mean_and_error, publish, repeat, save_figure, table

REPEATS = 5000
PUBLISHED = {  # by budget and method, for n0 = 1 to 5
    (70, "ocba-sb"): (0.4102, 0.4040, 0.3982, 0.4090, 0.3918),
    (70, "equal"): (0.2956, 0.3002, 0.2948, 0.2994, 0.3004),
    (80, "ocba-sb"): (0.4526, 0.4548, 0.4458, 0.4588, 0.4416),
    (80, "equal"): (0.3246, 0.3334, 0.3210, 0.3234, 0.3288),
    (70, "ocba-m"): (0.3024, 0.3528, 0.3686, 0.3862, 0.3802),
    (70, "ocba-m+"): (0.3094, 0.3652, 0.3902, 0.3812, 0.3782),
    (80, "ocba-m"): (0.3180, 0.3858, 0.4022, 0.4200, 0.4242),
    (80, "ocba-m+"): (0.3308, 0.3894, 0.4192, 0.4140, 0.4180),
}


def select(
    method: str,
    budgets: Sequence[int],
    seed: int,
    *,
    k: int = 10,
    m: int = 3,
    sd: float = 6,
    correlation: float = 0,
    **options: Any,
) -> list[tuple[int, float]]:
    """At each budget of one search: how many of the best m it has, and its own `pcs`."""
    rng = np.random.default_rng([seed, options.get("n0", 1)])
    common: dict[int, float] = {}
    with as_published():
        opt = fr.create(
            method, fr.Designs(range(k)), budget=max(budgets), m=m, seed=seed, **options
        )
    results = []
    while not opt.done:
        trial = opt.ask()
        shared = math.sqrt(correlation) * common.setdefault(trial.seed, rng.normal())
        opt.tell(trial, trial.x + sd * (shared + math.sqrt(1 - correlation) * rng.normal()))
        if opt.spent in budgets:
            best = opt.recommend()
            results.append((sum(design < m for design in best.subset), best.pcs))
    return results


def tables() -> None:
    _tabulate("selection-tables", ("ocba-sb", "equal"), REPEATS)


def rivals() -> None:
    _tabulate("selection-rivals", ("ocba-m", "ocba-m+"), 1500)


def _tabulate(name: str, methods: Sequence[str], repeats: int) -> None:
    rows = []
    for method in methods:
        for n0 in range(1, 6):
            results = repeat(partial(select, method, (70, 80), n0=n0), repeats)
            shares, errors = mean_and_error(results[..., 0] == 3)
            row = [f"`{method}`", n0]
            for budget, share, error in zip((70, 80), shares, errors, strict=True):
                published = PUBLISHED[budget, method][n0 - 1]
                spread = math.hypot(error, math.sqrt(published * (1 - published) / 5000))
                row += [f"{published:.3f}", f"{share:.3f}", f"{(share - published) / spread:+.1f}"]
            rows.append([*row, f"{results[:, 1, 1].mean():.3f}"])
    columns = [f"T = {t}: {what}" for t in (70, 80) for what in ("paper", "ours", "z")]
    publish("evidence/papers.md", name, table(["rule", "n0", *columns, "mean `pcs`"], rows))


def curves() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6), layout="constrained")
    experiments = {2: (10, 3, range(10, 201, 19)), 3: (50, 10, range(50, 501, 75))}
    for axes, (number, (k, m, budgets)) in zip(
        figure.subplots(2, 2), experiments.items(), strict=True
    ):
        for method, n0 in (("ocba-sb", 1), ("equal", 1), ("ocba-m", 3), ("ocba-m+", 3)):
            reached = [budget for budget in budgets if budget >= n0 * k]
            experiment = partial(select, method, reached, k=k, m=m, sd=10, n0=n0)
            right = repeat(experiment, 600)[..., 0]
            for ax, results in zip(axes, (right == m, right), strict=True):
                mean, error = mean_and_error(results)
                ax.errorbar(reached, mean, 2 * error, label=method, marker=".", capsize=2)
        for ax, label in zip(axes, ("share with all right", "designs right"), strict=True):
            ax.set(title=f"Experiment {number}: best {m} of {k}", xlabel="runs", ylabel=label)
            ax.legend()
    save_figure(figure, "selection")


def common_random_numbers() -> None:
    rows = []
    for method, crn in (("equal", True), ("ocba-sb", False), ("ocba-sb", True)):
        results = repeat(partial(select, method, (70,), correlation=0.8, crn=crn), REPEATS)[:, 0]
        share, error = mean_and_error(results[:, 0] == 3)
        rows.append(
            [f"`{method}`", crn, f"{share:.3f} ± {error:.3f}", f"{results[:, 1].mean():.3f}"]
        )
    publish(
        "evidence/papers.md", "selection-crn", table(["rule", "`crn`", "right", "mean `pcs`"], rows)
    )
