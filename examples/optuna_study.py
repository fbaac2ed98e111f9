"""Tune the hospital in an Optuna study. Needs the extras `examples` and `optuna`."""

import optuna
from fewruns_optuna import Sampler, recommend, trial_seed
from hospital import SPACE, cost, describe, measure

import fewruns as fr


def objective(trial: optuna.Trial) -> float:
    plan: dict[str, float] = {}
    for name, variable in SPACE.items():
        if isinstance(variable, fr.Int):
            plan[name] = trial.suggest_int(name, variable.low, variable.high)
        else:
            plan[name] = trial.suggest_float(name, variable.low, variable.high)
    return cost(plan, seed=trial_seed(trial))


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(sampler=Sampler("auto", budget=200, seed=1))
study.optimize(objective, n_trials=200)

best = recommend(study)
print(best)
print(f"\nOn fresh runs the recommendation costs {describe(measure(best.x, 40))}.")
fresh = describe(measure(study.best_params, 40))
print(f"The luckiest trial showed {study.best_value:.0f}, and on fresh runs costs {fresh}.")
