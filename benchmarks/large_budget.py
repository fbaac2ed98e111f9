"""`es` at 20,000 runs, beside two evolution strategies that are made for noise."""

from __future__ import annotations

from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.ablation import SLOW
from benchmarks.arena import scoring
from benchmarks.arena.peers import PEERS, nevergrad
from benchmarks.arena.problems import PROBLEMS, Point, Problem, Simulator
from benchmarks.report import publish, repeat, table

BUDGET, SEEDS = 20_000, 1
LABELS = [label for label in PROBLEMS if label not in SLOW]


def pycma_with_noise_handler(simulate: Simulator, p: Problem, budget: int, seed: int) -> Point:
    import cma

    span = p.upper - p.lower
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "maxfevals": budget}
    _, es = cma.fmin2(
        lambda u: simulate(p.lower + span * u),
        np.full(len(span), 0.5),
        0.25,
        options | {"tolstagnation": budget},  # it would otherwise stop with runs to spare
        noise_handler=cma.NoiseHandler(len(span), maxevals=[1, 1, 30]),
    )
    return p.lower + span * es.result.xfavorite


RIVALS = {"pycma, noise handler": pycma_with_noise_handler, "TBPSA": partial(nevergrad, "TBPSA")}


def run_all(name: str, seed: int) -> list[scoring.Row]:
    with patch.dict(PEERS, RIVALS):
        return [scoring.run_once(name, label, BUDGET, seed) for label in LABELS]


def main() -> None:
    lines = []
    for name in ("es", *RIVALS):
        logs = scoring.log_regrets(repeat(partial(run_all, name), SEEDS).ravel(), BUDGET)[name]
        mean, _ = scoring.overall(logs, LABELS)
        each = (f"{np.exp(np.mean(logs[label])):.3f}" for label in LABELS)
        lines.append([name, f"{np.exp(mean):.4f}", *each])
    publish("evidence/published-methods.md", "large-budget", table(["", "regret", *LABELS], lines))


if __name__ == "__main__":
    main()
