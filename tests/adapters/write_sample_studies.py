"""Write the studies of the installed fewruns: write_sample_studies.py PATH [constrained].

A release that changes what it stores keeps such a file in `studies/`, for later ones to read.
`constrained_studies/` is the same for studies that set a constraint.
"""

import sys

import numpy as np
import optuna
from fewruns_optuna import Sampler, recommend, trial_seed
from optuna_worker import storage

BUDGET = 20


def noisy(trial, mean):
    return mean + np.random.default_rng(trial_seed(trial)).normal(0, 0.1)


def plain(trial):
    return noisy(trial, (trial.suggest_float("x", -2, 2) - 1) ** 2)


def listed(trial):
    return noisy(trial, len(trial.suggest_categorical("c", ["aaa", "b", "cc"])))


def dependent(trial):
    total = trial.suggest_float("total", 1, 10)
    return noisy(trial, (total - 8) ** 2 + (trial.suggest_float("part", 0, total) - 2) ** 2)


# By name: the objective, the sampler's arguments, and the trials that the sample holds.
STUDIES = {
    "unfinished": (plain, {"method": "surrogate", "confirm": 3}, 12),
    "listed": (listed, {"method": "ocba-sb"}, 8),
    "confirmed": (dependent, {"method": "es", "confirm": 3}, BUDGET),
}


def sampler(name):
    return Sampler(budget=BUDGET, seed=1, **STUDIES[name][1])


def constrained(trial):
    x = trial.suggest_int("x", 0, 4)
    trial.set_constraint("at least 3", 3 - x)
    return noisy(trial, x)


CONSTRAINED = {"surrogate": {"confirm": 3}, "kn++": {"delta": 0.5, "n0": 3}}  # by method


def write_constrained(path):
    for method, options in CONSTRAINED.items():
        chosen = Sampler(method, budget=BUDGET, seed=1, **options)
        study = optuna.create_study(study_name=method, storage=storage(path), sampler=chosen)
        study.optimize(constrained, n_trials=BUDGET)


def write(path):
    for name, (objective, _, trials) in STUDIES.items():
        study = optuna.create_study(study_name=name, storage=storage(path), sampler=sampler(name))
        if name == "unfinished":
            study.enqueue_trial({"x": 0})
        study.optimize(objective, n_trials=trials)
        best = recommend(study)
        study.set_user_attr("answer", {"x": best.x, "mean": best.mean, "confirmed": best.confirmed})


if __name__ == "__main__":
    (write_constrained if sys.argv[2:] else write)(sys.argv[1])
