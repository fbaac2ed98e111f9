"""LaPorte, Branke and Chen, sections 4.2 and 4.3: resampling inside an evolution strategy."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.report import mean_and_error, publish, repeat, table

RUNS = (50, 100, 200, 300, 500)
PUBLISHED = {
    "equal": (0.0272, 0.0119, 0.0076, 0.0058, 0.0041),
    "ocba-sb": (0.0272, 0.0111, 0.0067, 0.0054, 0.0032),
    "(13/13, T)": (0.0272, 0.0260, 0.0300, 0.0336, 0.0207),
}


def buchholz_gap(seed: int, even: bool = False, **options: Any) -> float:
    """How far the answer's true value is from the optimal one after 10,000 runs."""
    rng = np.random.default_rng(seed)

    def simulate(x: np.ndarray) -> float:
        a, b = x
        sd = 0.2 if even else 0.2 * (1 + (math.sin(math.pi * a) + math.sin(math.pi * b)) / 4)
        return 1 - (a * a + b * b) / 8 + sd * rng.normal()

    bounds = [(-1.0, 2.0)] * 2
    if options.get("paper"):  # the published strategy has no bounds
        bounds, options = (
            [(-100.0, 100.0)] * 2,
            options | {"x0": rng.uniform(-1, 2, 2), "sigma0": 1},
        )
    x = fr.maximize(
        simulate, bounds, budget=10_000, method="es", seed=seed, progress=False, **options
    ).x
    return float(x @ x / 8)


def buchholz() -> None:
    rows = []
    for name, published in PUBLISHED.items():
        ours = []
        for runs in RUNS:
            sizes = {"lam": 50, "resampling": name} if name in fr.methods() else {"lam": runs}
            experiment = partial(buchholz_gap, mu=13, runs_per_generation=runs, paper=True, **sizes)
            ours.append("{:.4f} ± {:.4f}".format(*mean_and_error(repeat(experiment, 50))))
        rows += [[f"{name}, paper", *(f"{gap:.4f}" for gap in published)], [f"{name}, ours", *ours]]
    publish("evidence/papers.md", "es-buchholz", table(["runs per generation", *RUNS], rows))


def constant_noise() -> None:
    """Table 3's column for 300 runs, with the noise's deviation held at its mean."""
    rows = []
    for rule in ("equal", "ocba-sb"):
        sizes = {"mu": 13, "lam": 50, "runs_per_generation": 300, "resampling": rule}
        gaps = repeat(partial(buchholz_gap, even=True, paper=True, **sizes), 25)
        rows.append([rule, "{:.4f} ± {:.4f}".format(*mean_and_error(gaps))])
    publish("evidence/papers.md", "es-constant-noise", table(["constant noise", "300"], rows))


def sphere_progress(extra_runs: int, seed: int) -> float:
    """The normalised progress of one generation that starts at distance 1 from the optimum."""
    n, rng = 40, np.random.default_rng(seed)
    runs, sd = 76 + extra_runs, 16 * 2 / n
    options = {"mu": 20, "lam": 76, "x0": np.eye(n)[0], "sigma0": 12.2419 / n, "paper": True}
    opt = fr.create(
        "es", [(-9, 9)] * n, budget=runs, runs_per_generation=runs, seed=seed, **options
    )
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, trial.x @ trial.x + sd * rng.normal())
    return float(n * (1 - np.linalg.norm(opt.recommend().x)))


def noisy_sphere() -> None:
    rows = []
    for extra in (0, 5, 10, 20, 40):
        mean, error = mean_and_error(repeat(partial(sphere_progress, extra), 5000))
        runs = 76 + extra
        rows.append([extra, f"{mean:.2f} ± {error:.2f}", f"{mean / runs:.4f} ± {error / runs:.4f}"])
    publish(
        "evidence/papers.md",
        "es-sphere",
        table(["extra runs", "progress", "progress per run"], rows),
    )
