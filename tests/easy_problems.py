"""Random problems that any search should get right: few variables, and little noise or none."""

import math

import numpy as np

import fewruns as fr


class EasyProblem:
    """A sum of one term for each variable. Each is 0 at its best value, and at most about 1."""

    def __init__(self, seed):
        rng = np.random.default_rng([12, seed])
        self.budget = int(rng.integers(10, 61))
        self.noise = float(rng.choice([0, 0.001, 0.005]))
        self.power = float(rng.choice([1, 2, 2]))
        self.direction = str(rng.choice(["minimize", "maximize"]))
        self.space, self.terms, self.combinations = {}, {}, 1
        for name in "abc"[: rng.integers(1, 4)]:
            self.space[name], self.terms[name], levels = self._variable(rng)
            self.combinations *= levels

    def _variable(self, rng):
        kind = rng.choice(["float", "log", "step", "int", "choice"])
        levels, best = int(rng.integers(2, 11)), rng.random()
        if kind == "float":
            return fr.Float(-3, 7), lambda v: abs((v + 3) / 10 - best) ** self.power, math.inf
        if kind == "log":
            variable = fr.Float(1, 1000, log=True)
            return variable, lambda v: abs(math.log10(v) / 3 - best) ** self.power, math.inf
        if kind == "choice":
            costs = dict(zip("uvwxy", rng.permutation(min(levels, 5)) / 4, strict=False))
            return fr.Choice(list(costs)), costs.get, len(costs)
        step, best = 1 if kind == "int" else 0.25, int(best * levels)
        high = step * (levels - 1)
        variable = fr.Int(0, high) if kind == "int" else fr.Float(0, high, step=step)
        return variable, lambda v: abs((v - best * step) / high) ** self.power, levels

    def regret(self, x):
        return sum(term(x[name]) for name, term in self.terms.items())

    def search(self, method, seed):
        """The regret of the answer, and the least regret of any run."""
        opt = fr.create(method, self.space, budget=self.budget, direction=self.direction, seed=seed)
        rng, sign = np.random.default_rng(seed), 1 if self.direction == "minimize" else -1
        while not opt.done:
            trial = opt.ask()
            opt.tell(trial, 3 + sign * self.regret(trial.x) + rng.normal(0, self.noise))
        return self.regret(opt.recommend().x), min(self.regret(run["x"]) for run in opt.history)
