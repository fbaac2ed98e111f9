"""Every registered method, each with a problem that it can search.

A test that takes `case` runs for each of them. Most of those runs are marked slow, unless the test
is marked `basic`. A test marked `bookkeeping` runs with only one allocation rule of each kind.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pytest
from helpers import (
    GUARANTEED,
    PAPERS,
    SEARCHES,
    SELECTIONS,
    against_the_leader,
    drive,
    noise,
    required_options,
)

import fewruns as fr
from fewruns.allocation.rules import ONE_BEST, RULES, STUDENT

FEW_LEVELS = {"a": fr.Int(0, 5), "b": fr.Choice(["x", "y"]), "fixed": fr.Float(2.5, 2.5)}
MIXED = {
    "a": fr.Float(0, 5),
    "b": fr.Choice(["x", "y"]),
    "n": fr.Int(1, 1000, log=True),
    "s": fr.Float(0.1, 1.0, step=0.1),
    "fixed": fr.Float(2.5, 2.5),
}


class Finished(NamedTuple):
    opt: fr.Optimizer
    trials: list


@dataclass
class Case:
    method: str
    options: dict = field(default_factory=dict)

    @property
    def space(self):
        return FEW_LEVELS if self.method in SELECTIONS else MIXED

    @property
    def stops_itself(self):
        return self.method in GUARANTEED or any(name.startswith("stop_") for name in self.options)

    def assert_spent(self, opt, runs):
        """Exactly the budget, unless a stopping rule ended the search."""
        reason = opt.recommend().stop_reason
        if self.stops_itself and reason != "budget":
            assert opt.done and opt.spent <= runs and reason
        else:
            assert (opt.spent, opt.remaining, reason) == (runs, 0, "budget")

    def create(self, budget=120, space=None, seed=0, **arguments):
        arguments = self.options | arguments
        return fr.create(self.method, space or self.space, budget=budget, seed=seed, **arguments)

    @staticmethod
    def truth(x):
        """Zero at best, and about 4 at a random point."""
        return (x["a"] - 1) ** 2 + (x.get("b") == "x")

    def noisy(self, trial):
        if self.options.get("crn"):
            return self.truth(trial.x) + self.deviation(trial.x) * noise(trial.seed)
        return self.truth(trial.x) + 0.1 * noise([trial.seed, trial.id % 2**31])

    @staticmethod
    def deviation(x):
        """Of shared noise. It varies a little, or points on one seed would tie exactly."""
        return 0.1 + 0.02 * math.sin(sum(value for name, value in x.items() if name != "b"))

    @cached_property
    def plain(self):
        """The undisturbed search, which many tests compare theirs with. They must not change it."""
        opt = self.create()
        return Finished(opt, drive(opt, self.noisy))

    def assert_good(self, best):
        """Better than nearly half of the space, which the starting point (2.25 up) is not."""
        self.assert_allowed(best.x)
        assert self.truth(best.x) < (2.0 if self.options.get("paper") else 0.9)

    def assert_allowed(self, x):
        assert list(x) == list(self.space)
        for name, variable in self.space.items():
            value = x[name]
            if isinstance(variable, fr.Choice):
                assert value in variable.values
                continue
            assert type(value) is (int if isinstance(variable, fr.Int) else float)
            assert variable.low <= value <= variable.high
            if variable.step:
                assert value == round(value, 1)


CASES = {name: Case(name, required_options(name)) for name in fr.methods()}
CASES["ocba-pairs"] = Case("ocba-pairs", {"pairs": against_the_leader})
# `Race` does the pairing for all rules, so one rule of each kind stands for the others.
for name in [*SEARCHES, "ocba-sb", "ocba-ll", "ocba-rank", "kn++"]:
    CASES[f"{name}-crn"] = Case(name, CASES[name].options | {"crn": True})
CASES["ocba-pgs-stop"] = Case("ocba-pgs", {"delta": 0.1, "stop_pgs": 0.999, "stop_wald": 0.999})
CASES["ocba-sb-stop"] = Case("ocba-sb", {"m": 4, "stop_eoc": 0.001, "batch": 3})
CASES["ga-steady"] = Case("ga", {"replacement": "steady-state", "population": 12})
CASES |= {f"{name}-paper": Case(name, {"paper": True}) for name in PAPERS}


# `Subset` calls all of these rules as it calls "ocba-sb" or "ocba-ll", which stand for them.
OTHER_RULES = {*RULES, *ONE_BEST, *STUDENT} - {"ocba-sb", "ocba-ll"}
# These cheap cases run every test in a plain run.
QUICK = {"es", "ga", "partition", "taguchi-eda", "ocba-sb", "ocba-ll", "kn++", "ocba-sb-crn"}


def pytest_configure(config):
    config.addinivalue_line("markers", "basic: a plain run tries it with every method")
    config.addinivalue_line("markers", "bookkeeping: no allocation rule can affect it")


def pytest_generate_tests(metafunc):
    if "case" not in metafunc.fixturenames:
        return
    marks = {mark.name for mark in metafunc.definition.iter_markers()}
    quick, left_out = QUICK, {"auto"}  # on this space it picks "surrogate"
    if "basic" in marks:
        quick, left_out = set(CASES), set()
    if "bookkeeping" in marks:
        left_out |= OTHER_RULES
    cases = [
        pytest.param(case, id=name, marks=() if name in quick else pytest.mark.slow)
        for name, case in CASES.items()
        if name not in left_out
    ]
    metafunc.parametrize("case", cases)
