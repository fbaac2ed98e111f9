"""The CPU time of an ask plus a tell for every rule and for `ga`, beside Nevergrad's OnePlusOne."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.report import publish, table
from benchmarks.speed import fastest, one_plus_one
from fewruns.allocation.rules import COMPARING, RULE_NAMES

STEPS = 300


def stepper(opt: fr.Optimizer, truth: Callable[[Any], float], skip: int) -> Callable[[], None]:
    """A job of `STEPS` steps, on a search that has already made `skip`."""
    rng = np.random.default_rng(0)

    def steps(count: int = STEPS) -> None:
        for noise in rng.normal(0, 3, count).tolist():
            trial = opt.ask()
            opt.tell(trial, truth(trial.x) + noise)

    steps(skip)
    return steps


def selection(method: str, k: int, **options: Any) -> Callable[[], None]:
    means = fr.Designs(np.linspace(0, 1, k).tolist())
    return stepper(fr.create(method, means, budget=None, seed=0, n0=3, **options), float, 3 * k + 1)


def genetic(skip: int) -> Callable[[], None]:
    opt = fr.create("ga", [(-5, 5)] * 10, budget=20_000, seed=0, population=20)
    return stepper(opt, lambda x: float(x @ x), skip)


def relative(jobs: dict[str, Callable[[], None]]) -> list[float]:
    times = fastest({"peer": partial(one_plus_one, STEPS), **jobs}, 4, time.process_time)
    return [times[name] / times["peer"] for name in jobs]


def main() -> None:
    cases = [(name, {}) for name in RULE_NAMES if name not in COMPARING]
    cases += [(name, {"delta": 1e-3}) for name in ("kn++", "rinott")]
    cases += [("ocba-ll", {rule: 1 - 1e-9}) for rule in ("stop_pgs", "stop_wald")]
    rows = []
    for name, options in cases:
        few, many = relative({str(k): selection(name, k, **options) for k in (10, 1000)})
        label = ", ".join(f"`{word}`" for word in (name, *options) if word != "delta")
        rows.append([label, f"{few:.2f}", f"{many / few:.1f}"])
    header = ["", "10 designs, over OnePlusOne's", "1,000 designs over 10"]
    publish("evidence/benchmarks.md", "rule-speed", table(header, rows))

    early, late = relative({str(skip): genetic(skip) for skip in (2000, 16_000)})
    text = (
        f"With `population=20` and 10 variables, a step of `ga` takes {early:.2f} of OnePlusOne's "
        f"time after 2,000 runs, and {late:.2f} after 16,000."
    )
    publish("evidence/benchmarks.md", "ga-speed", text)


if __name__ == "__main__":
    main()
