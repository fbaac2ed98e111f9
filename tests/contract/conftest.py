"""Every registered method, each with a problem that it can search."""

from dataclasses import dataclass, field

import pytest
from helpers import GUARANTEED, PAPERS, SEARCHES, SELECTIONS, noise, required_options

import fewruns as fr

FEW_LEVELS = {"a": fr.Int(0, 5), "b": fr.Choice(["x", "y"]), "fixed": fr.Float(2.5, 2.5)}
MIXED = {
    "a": fr.Float(0, 5),
    "b": fr.Choice(["x", "y"]),
    "n": fr.Int(1, 1000, log=True),
    "s": fr.Float(0.1, 1.0, step=0.1),
    "fixed": fr.Float(2.5, 2.5),
}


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
        return self.truth(trial.x) + 0.1 * noise([trial.seed, trial.id % 2**31])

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


def against_the_leader(ranking):
    return [(ranking[0], other) for other in ranking[1:]]


CASES = {name: Case(name, required_options(name)) for name in fr.methods()}
CASES["ocba-pairs"] = Case("ocba-pairs", {"pairs": against_the_leader})
# `Race` does the pairing for all rules, so one rule of each kind stands for the others.
for name in [*SEARCHES, "ocba-sb", "ocba-ll", "ocba-rank", "kn++"]:
    CASES[f"{name}-crn"] = Case(name, CASES[name].options | {"crn": True})
CASES["ocba-pgs-stop"] = Case("ocba-pgs", {"delta": 0.1, "stop_pgs": 0.999, "stop_wald": 0.999})
CASES["ocba-sb-stop"] = Case("ocba-sb", {"m": 4, "stop_eoc": 0.001, "batch": 3})
CASES["ga-steady"] = Case("ga", {"replacement": "steady-state", "population": 12})
CASES |= {f"{name}-paper": Case(name, {"paper": True}) for name in PAPERS}


@pytest.fixture(params=CASES, scope="session")
def case(request):
    return CASES[request.param]
