"""Write a sample journal for each method that has none: python tests/write_sample_journals.py

A sample is never written again, since it stands for the journals that users already have.
"""

import warnings
from functools import partial
from pathlib import Path

from helpers import drive
from journaled import create, simulate, triage

import fewruns as fr

FOLDER = Path(__file__).parent / "journals"
DESIGNS = fr.Designs([triage, (1, 2), {"beds": 3}, None, *range(36)])


def write_method(method, path):
    """Every kind of event, ending with a trial that is pending."""
    opt = create(method, path)
    first = drive(opt, simulate, steps=10)[0]
    opt.add(first.x, 1.25)
    cancelled, moved, _ = opt.ask(), opt.ask(), opt.ask()
    opt.cancel(cancelled)
    opt.tell(moved, 2.5, x=first.x)
    opt.extend(10)
    drive(opt, simulate, steps=30)


def write_shortlist(path):
    """What "auto" picks for more designs than runs."""
    opt = fr.create("auto", DESIGNS, budget=30, seed=5, journal=path)
    drive(opt, lambda trial: DESIGNS.items.index(trial.x) + trial.seed / 2**31, steps=20)


def write_confirmed(path):
    """A search over bounds that has run to its end."""
    fr.maximize(
        lambda x, seed: seed / 2**31 - x @ x,
        [(-1, 2)] * 2,
        budget=60,
        method="es",
        seed=5,
        x0=[1, 1],
        journal=path,
    )


def write_refunded(path):
    """Format 2: an outage, and then a lower limit on seeds."""
    same = dict(budget=40, method="es", seed=5, journal=path)
    values = iter(range(8))
    fr.minimize(lambda x, seed: next(values, None), [(0, 1)], max_seed=10**6, **same)
    values = iter(range(8, 40))
    fr.minimize(lambda x, seed: next(values), [(0, 1)], max_seed=1000, **same)


def clinic(x, seed):
    wait = fr.Estimate(60 / x["beds"] + seed / 2**31, 0.3)
    return {
        "cost": x["beds"] + x["reserve"] + seed % 7 / 7,
        "wait": wait,
        "log": "ok",
        "lost": None,
    }


CLINIC = {"beds": fr.Int(2, 20), "reserve": fr.Float(0, 1)}
LIMITS = ["wait <= 10", "beds + reserve <= 15", lambda x: x["beds"] != 13]
GOALS = {
    "limits": dict(objective="cost", constraints=LIMITS, baseline={"beds": 12, "reserve": 0.5}),
    "front": dict(objective={"cost": "minimize", "-wait": "maximize"}, front_size=4),
}


def write_goal(name, path):
    """Format 2: named outputs with their errors, under a goal."""
    fr.minimize(clinic, CLINIC, budget=20, seed=5, journal=path, confidence=0.9, **GOALS[name])


def write_revised(path):
    """Format 2: a warm start with a hint, a correction, and a search that ran out of time."""
    earlier = [{"a": a, "value": a, "seed": 1} for a in (1, 2.5, 99)]
    same = dict(budget=30, confirm=3, seed=5, journal=path, warm_start=earlier)
    with warnings.catch_warnings(action="ignore"):
        opt = fr.create("surrogate", {"a": fr.Int(0, 9)}, time_limit=1e-9, **same)
    opt.tell(opt.ask(), fr.Estimate(40, 0.5))
    opt.correct(0, 4)
    drive(fr.create("surrogate", {"a": fr.Int(0, 9)}, **same), lambda trial: trial.x["a"], steps=2)


if __name__ == "__main__":
    others = {
        "shortlist": write_shortlist,
        "confirmed": write_confirmed,
        "refunded": write_refunded,
        "revised": write_revised,
        **{name: partial(write_goal, name) for name in GOALS},
    }
    for name in [*fr.methods(), *others]:
        if not (path := FOLDER / f"{name}.jsonl").exists():
            if name in fr.methods():
                write_method(name, path)
            else:
                others[name](path)
            print("wrote", path)
