"""The treat-sim example over ten seeds: `python -m benchmarks.goals.rooms`."""

from __future__ import annotations

from functools import cache

import pandas as pd

from benchmarks.goals import PAGE
from benchmarks.report import publish, repeat, table
from examples import treatment_centre as centre

SEEDS, CHECKS = 10, 400


def rooms(seed: int) -> list[int]:
    return list(centre.search(seed).x.values())


@cache
def times(plan: tuple[int, ...]) -> pd.Series:
    """On seeds that no trial has."""
    x = dict(zip(centre.ROOMS, plan, strict=True))
    return pd.concat(centre.simulate(x, 2**31 + run) for run in range(CHECKS))[
        [*centre.LIMITS]
    ].mean()


def main() -> None:
    plans = [tuple(plan) for plan in repeat(rooms, SEEDS).tolist()]
    rows = [
        [plan, sum(plan), plans.count(plan), *(f"{t:.0f}" for t in times(plan))]
        for plan in sorted(set(plans), key=sum)
    ]
    limits = (f"{name}, at most {limit}" for name, limit in centre.LIMITS.items())
    publish(PAGE, "rooms", table(["plan", "rooms", "searches", *limits], rows))


if __name__ == "__main__":
    main()
