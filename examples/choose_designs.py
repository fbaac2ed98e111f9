"""Choose the best 3 of 20 service desks in 200 runs, comparing them on the same customers."""

from collections import Counter
from typing import NamedTuple

import numpy as np

import fewruns as fr


class Desk(NamedTuple):
    servers: int
    speed: float


def cost(desk: Desk, seed: int) -> float:
    """Wages plus the mean wait of 200 customers, who go to the first free server."""
    rng = np.random.default_rng(seed)
    arrivals, work = rng.exponential(0.4, 200).cumsum(), rng.exponential(1.0, 200)
    free_at, waited = np.zeros(desk.servers), 0.0
    for arrival, duration in zip(arrivals, work / desk.speed, strict=True):
        start = max(arrival, free_at.min())
        free_at[free_at.argmin()] = start + duration
        waited += start - arrival
    return desk.servers * (1 + desk.speed**2) + 10 * waited / 200


desks = [Desk(servers, speed) for servers in range(2, 7) for speed in (0.8, 1.0, 1.2, 1.5)]

best = fr.minimize(cost, fr.Designs(desks), budget=200, method="ocba-sb", m=3, crn=True, seed=1)
print(best)

print("\nWhere the runs went:")
for desk, runs in Counter(run["x"] for run in best.history or []).most_common(6):
    print(f"{runs:4} {desk}")
