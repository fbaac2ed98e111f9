"""A process that works on a stored study: optuna_worker.py PATH METHOD TRIALS."""

import sys
import time

import numpy as np
import optuna
from fewruns_optuna import Sampler, trial_seed
from optuna.storages.journal import JournalFileBackend, JournalStorage

BUDGET = 60


def storage(path):
    return (
        f"sqlite:///{path}"
        if str(path).endswith(".db")
        else JournalStorage(JournalFileBackend(str(path)))
    )


def objective(method):
    def simulate(trial):
        suggest = trial.suggest_int if method == "ocba-sb" else trial.suggest_float
        cost = (suggest("y", -1, 3) - 1) ** 2 + (suggest("x", 0, 3) - 1) ** 2
        return cost + np.random.default_rng(trial_seed(trial)).normal(0, 0.1)

    return simulate


if __name__ == "__main__":
    path, method, trials, *workers = sys.argv[1:]
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = Sampler(method, budget=BUDGET, seed=1)
    study = optuna.load_study(study_name="study", storage=storage(path), sampler=sampler)
    if workers:  # start together, so that the trials interleave
        print("ready", flush=True)
        sys.stdin.readline()
    study.optimize(
        objective(method), n_trials=int(trials), callbacks=[lambda *_: time.sleep(0.003)]
    )
