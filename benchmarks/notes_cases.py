"""Random searches for `benchmarks.notes`: sound ones, and ones with the fault of each note."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import pdtrik

import fewruns as fr

CASES = ("sound", "bound", "noise", "failures", "improving", "crn", "identical", "drift")
WORKERS = 4
SHAPES: list[Callable[[np.ndarray], Any]] = [  # of the offsets from the optimum
    lambda z: (z**2).sum(),
    lambda z: (z**2 * np.geomspace(1, 0.05, len(z))).sum(),
    lambda z: (z[:2] ** 2).sum(),  # the other variables are idle
    lambda z: np.abs(z).sum(),
    lambda z: 1 - np.exp(-8 * (z**2).mean()),
    lambda z: (np.exp(3 * z) - 3 * z - 1).sum(),
    lambda z: (z**2 + 0.03 * (1 - np.cos(20 * z))).sum(),
    lambda z: (z**2).sum() + 10 * ((z[1:] - 2 * z[:-1] ** 2 - z[:-1]) ** 2).sum(),
]
NOISES: list[Callable[[np.random.Generator, float, float], float]] = [  # given a mean and a size
    lambda rng, mean, size: mean + size * rng.normal(),
    lambda rng, mean, size: mean + size * rng.standard_t(3) / 1.7,
    lambda rng, mean, size: (mean + 2 * size) * rng.lognormal(-0.08, 0.4),
    lambda rng, mean, size: _count(rng, 2 + min(mean, 1e3) * 1.4 / size) * size / 1.4,
]
DRIFTS: list[Callable[[float], float]] = [  # of the share of the budget that is spent
    lambda spent: spent,
    lambda spent: 1 - np.exp(-3 * spent),
    lambda spent: float(spent > 0.5),
]
LIST_METHODS = ("auto", "auto", "ocba-sb", "ocba-ll", "equal", "kn++")


def _count(rng: np.random.Generator, mean: float) -> float:
    """Poisson by inversion, so that one seed moves the counts of all means alike."""
    return float(np.ceil(pdtrik(rng.random(), mean)))


class Case:
    """A problem whose regret is 1 at a typical random point. `kind` is a method or "list"."""

    def __init__(self, case: str, kind: str, seed: int, drift: float = 5.0) -> None:
        self.case, self.seed, self._drift = case, seed, drift
        self._rng = rng = np.random.default_rng([seed, CASES.index(case)])
        self._size = float(rng.choice([0.02, 0.05, 0.15]))
        self._noise = NOISES[rng.integers(3 if case == "identical" else 4)]
        if case == "sound" and rng.random() < 0.1:
            self._noise = lambda rng, mean, size: mean
        self._trend, self._sign = DRIFTS[rng.integers(3)], rng.choice([-1, 1])
        self._workers = WORKERS if case == "identical" or rng.random() < 0.2 else 1
        self.options: dict[str, Any] = {"method": kind, "seed": seed}
        self.options["crn"] = case not in ("crn", "identical") and bool(rng.random() < 0.25)
        self._shares_noise = case == "crn" or self.options["crn"]
        (self._make_list if kind == "list" else self._make_variables)()
        self.named = bool(rng.random() < 0.3)
        if self.named:
            self.options["objective"] = "2 * loss"

    def _make_variables(self) -> None:
        rng, short = self._rng, self.case == "improving"
        size = rng.choice([15, 25] if short else [1, 2, 3, 5, 10])
        budget = (
            100 if short else 200 if size > 3 or self.case == "crn" else rng.choice([30, 60, 100])
        )
        shape = SHAPES[rng.choice([0, 3, 5, 7]) if short else rng.integers(len(SHAPES))]
        if self.case == "bound" and shape is SHAPES[-1]:  # its valley can turn away from the bound
            shape = SHAPES[0]
        centre = rng.uniform(0.15, 0.85, size)
        if self.case == "bound":
            centre[0] = rng.choice([-0.3, 1.3])
        least = shape(np.clip(centre, 0, 1) - centre)
        typical = np.median([shape(x - centre) for x in rng.random((101, size))]) - least
        self.regret = lambda x: float((shape(x - centre) - least) / typical)
        self._fails = lambda x: abs(x[0] - round(centre[0])) > 0.65
        self.options |= {"space": [(0, 1)] * size, "budget": int(budget)}
        self._size /= 3 if short else 1
        self.today = rng.random(size)

    def _make_list(self) -> None:
        rng = self._rng
        size = int(rng.choice([4, 10, 30, 100]))
        regrets = rng.exponential(size=size) if rng.random() < 0.5 else np.arange(size) * 1.0
        regrets = (regrets - regrets.min()) / np.median(regrets - regrets.min())
        self.regret = lambda x: float(regrets[x])
        self._fails = lambda x: x % 3 == 1
        self._size *= 3
        method = str(rng.choice(LIST_METHODS))
        budget = max(100, size * int(rng.choice([4, 12])))
        self.options |= {"space": fr.Designs(range(size)), "budget": budget, "method": method}
        if method == "kn++":
            self.options |= {"delta": self._size / 2, "n0": 3}
        self.today = int(regrets.argsort()[size // 2])

    def value(self, trial: fr.Trial) -> Any:
        x, rng = trial.x, np.random.default_rng([self.seed, trial.id, 1])
        if self.case == "failures" and self._fails(x) and rng.random() < 0.8:
            return None
        if self.case == "identical":  # each worker has its own copy of one generator
            rng = np.random.default_rng([self.seed, trial.id // WORKERS])
        mean = 1.0 if self.case == "noise" else self.regret(x)
        value = self._noise(rng, mean, self._size)
        if self._shares_noise:
            value = 0.2 * value + 0.8 * self._noise(
                np.random.default_rng(trial.seed), mean, self._size
            )
        if self.case == "drift":
            spent = trial.id / self.options["budget"]
            value += self._sign * self._drift * self._size * self._trend(spent)
        return {"loss": value / 2, "clock": trial.id} if self.named else value

    def search(self) -> fr.Optimizer:
        with_baseline = self.case == "crn" or self.seed % 5 == 4
        opt = fr.create(**self.options, **({"baseline": self.today} if with_baseline else {}))
        while not opt.done:
            for trial in opt.ask_many(self._workers):
                opt.tell(trial, self.value(trial))
        return opt
