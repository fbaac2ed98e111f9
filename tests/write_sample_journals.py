"""Write a sample journal for each method that has none: python tests/write_sample_journals.py

A sample is never written again, since it stands for the journals that users already have.
"""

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


if __name__ == "__main__":
    others = {
        "shortlist": write_shortlist,
        "confirmed": write_confirmed,
        "refunded": write_refunded,
    }
    for name in [*fr.methods(), *others]:
        if not (path := FOLDER / f"{name}.jsonl").exists():
            if name in fr.methods():
                write_method(name, path)
            else:
                others[name](path)
            print("wrote", path)
