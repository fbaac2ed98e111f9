"""A reconstruction of the buffer network in Chen et al.'s experiment 6.

The paper gives its size, its 210 designs and its objective. The routes and rates here are ours.
"""

from __future__ import annotations

import heapq
import random
from collections import deque
from itertools import product

import numpy as np

JOBS, STORED_RUNS = 100, 300
NEXT_NODE = {0: (4, 5), 1: (4, 5), 2: (6, 7), 3: (6, 7), 4: (8, 8), 5: (9, 9), 6: (8, 8), 7: (9, 9)}
DESIGNS = [
    (a, a, a, a, b, c, b, c, d, 12 - 4 * a - 2 * b - 2 * c - d)
    for a, b, c, d in product(range(13), repeat=4)
    if 4 * a + 2 * b + 2 * c + d <= 12
]


def time_for_jobs(buffers: tuple[int, ...], rng: random.Random) -> float:
    """Two classes arrive at nodes 0 to 3, and are lost if there is no room. Service takes 1 to 7.

    A job whose next node is full blocks its server.
    """
    queues: list[deque[int]] = [deque() for _ in buffers]
    blocked: list[deque[int]] = [deque() for _ in buffers]

    def wait(kind: int) -> float:
        return rng.expovariate(0.12) if kind else rng.uniform(2, 18)

    def join(node: int, kind: int) -> None:
        queues[node].append(kind)
        if len(queues[node]) == 1:
            heapq.heappush(events, (now + rng.uniform(1, 7), node, -1))

    def leave(node: int) -> int:
        kind = queues[node].popleft()
        if queues[node]:
            heapq.heappush(events, (now + rng.uniform(1, 7), node, -1))
        if blocked[node]:
            join(node, leave(blocked[node].popleft()))
        return kind

    events = sorted((wait(kind), node, kind) for node in range(4) for kind in range(2))
    finished = 0
    while finished < JOBS:
        now, node, kind = heapq.heappop(events)
        if kind >= 0:
            heapq.heappush(events, (now + wait(kind), node, kind))
            if len(queues[node]) <= buffers[node]:
                join(node, kind)
        elif node not in NEXT_NODE:
            leave(node)
            finished += 1
        elif len(queues[target := NEXT_NODE[node][queues[node][0]]]) <= buffers[target]:
            join(target, leave(node))
        else:
            blocked[target].append(node)
    return now


def stored_runs(design: int) -> np.ndarray:
    """The runs that stand for a design. Searches draw from them, so their mean is the truth."""
    rng = random.Random(design)
    return np.array([time_for_jobs(DESIGNS[design], rng) for _ in range(STORED_RUNS)])
