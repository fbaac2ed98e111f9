"""Spaces with constraints on their variables, each with the check that a user would write."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr


class Restricted(NamedTuple):
    space: Any
    constraints: list
    allows: Callable


def total(count, name="x[{}]"):
    return " + ".join(name.format(i) for i in range(count))


def rising(count, operator, name="x[{}]"):
    return [f"{name.format(i)} {operator} {name.format(i + 1)}" for i in range(count - 1)]


def many(count, variable):
    return {f"v{i}": variable for i in range(count)}


def is_rising(values):
    return all(a < b for a, b in itertools.pairwise(values))


def in_a_ring(x):
    return 0.3 <= math.hypot(x[0], x[1]) <= 0.5


def avoids_slow_crowds(x):
    return x["mode"] != "slow" or x["n"] * x["rate"] <= 3


RESTRICTED = {
    "half-plane": Restricted([(0, 1)] * 3, ["x[0] + x[1] <= 0.7"], lambda x: x[0] + x[1] <= 0.7),
    "shares": Restricted([(0, 1)] * 10, [f"{total(10)} == 1"], lambda x: abs(sum(x) - 1) < 1e-13),
    "corner": Restricted([(0, 1)] * 10, [f"{total(10)} <= 1"], lambda x: x[::-1].sum() <= 1),
    "ordered": Restricted([(0, 1)] * 10, rising(10, "<"), is_rising),
    "wide-ranges": Restricted([(0, 1000)] * 2, ["x[0] + x[1] <= 1"], lambda x: sum(x) <= 1),
    "two-sided": Restricted(
        [(0, 1)] * 3, [f"{total(3)} <= 1", f"{total(3)} >= 1"], lambda x: x[0] + x[1] + x[2] == 1
    ),
    "pinned": Restricted(
        [(0, 1)] * 3,
        ["x[0] <= 0", "x[1] == 0.25"],
        lambda x: x[0] == 0 and abs(x[1] - 0.25) < 1e-13,
    ),
    "fixed-sum": Restricted(
        many(10, fr.Int(0, 100)), [f"{total(10, 'v{}')} == 60"], lambda x: sum(x.values()) == 60
    ),
    "ordered-integers": Restricted(
        many(10, fr.Int(1, 30)), rising(10, "<", "v{}"), lambda x: is_rising(x.values())
    ),
    "knapsack": Restricted(
        many(4, fr.Int(0, 300)),
        ["17*v0 + 23*v1 + 31*v2 + 47*v3 == 5003"],
        lambda x: np.dot([17, 23, 31, 47], list(x.values())) == 5003,
    ),
    "few-levels": Restricted(
        many(3, fr.Int(0, 9)),
        ["v0 * v1 > 20", "v2 < v0"],
        lambda x: x["v0"] * x["v1"] > 20 and x["v2"] < x["v0"],
    ),
    "tenths": Restricted(
        many(8, fr.Float(0, 1, step=0.1)),
        [f"{total(8, 'v{}')} <= 0.6"],
        lambda x: list(itertools.accumulate(x.values()))[-1] <= 0.6,
    ),
    "hundredths": Restricted(
        many(6, fr.Float(0, 1, step=0.01)),
        [f"{total(6, 'v{}')} == 1"],
        lambda x: abs(sum(x.values()) - 1) < 1e-13,
    ),
    "logs": Restricted(
        many(3, fr.Float(1e-6, 1e3, log=True)),
        ["1000 * v0 <= v1", "v1 + v2 == 50"],
        lambda x: 1000 * x["v0"] <= x["v1"] and abs(x["v1"] + x["v2"] - 50) < 1e-11,
    ),
    "switch": Restricted(
        {
            "on": fr.Choice([True, False]),
            "flow": fr.Float(0, 10),
            "n": fr.Int(0, 50),
            "k": fr.Int(3, 3),
        },
        ["flow <= 10 * on", "flow + n + k <= 20.5"],
        lambda x: x["flow"] <= 10 * x["on"] and x["flow"] + x["n"] + 3 <= 20.5,
    ),
    "choices": Restricted(
        many(8, fr.Choice([16, 1, 64, 4, 2, 256])),
        [f"{total(8, 'v{}')} == 349"],
        lambda x: sum(x.values()) == 349,
    ),
    "small-ball": Restricted(
        [(0, 1)] * 6,
        [f"{total(6, '(x[{}] - 0.8)**2')} <= 0.05**2"],
        lambda x: sum((v - 0.8) ** 2 for v in x) <= 0.05**2,
    ),
    "shell": Restricted(
        [(-1, 1)] * 4,
        [f"{total(4, 'x[{}]**2')} >= 0.999", f"{total(4, 'x[{}]**2')} <= 1"],
        lambda x: 0.999 <= sum(x**2) <= 1,
    ),
    "product": Restricted(
        [(0, 1)] * 6,
        [" * ".join(f"x[{i}]" for i in range(6)) + " >= 0.8"],
        lambda x: x.prod() >= 0.8,
    ),
    "undefined": Restricted(
        [(-1, 1)] * 2,
        ["sqrt(x[0]) + log(x[1]) >= 0"],
        lambda x: math.sqrt(x[0]) + math.log(x[1]) >= 0,
    ),
    "ring": Restricted([(-1, 1)] * 3, [in_a_ring], in_a_ring),
    "function-of-shares": Restricted(
        [(0, 1)] * 4,
        [in_a_ring, f"{total(4)} == 1"],
        lambda x: in_a_ring(x) and abs(sum(x) - 1) < 1e-13,
    ),
    "mixed": Restricted(
        {
            "mode": fr.Choice(["slow", "fast"]),
            "n": fr.Int(1, 500, log=True),
            "rate": fr.Float(0, 2),
            "m": fr.Int(0, 40),
        },
        [avoids_slow_crowds, "n + m <= 45", "m * rate >= 2"],
        lambda x: avoids_slow_crowds(x) and x["n"] + x["m"] <= 45 and x["m"] * x["rate"] >= 2,
    ),
}
