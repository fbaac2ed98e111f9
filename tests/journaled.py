"""A small search for each method, as the journal's tests and samples use it."""

import json

from helpers import SELECTIONS, noise, required_options

import fewruns as fr


def triage(x):
    """A choice that JSON cannot hold."""


LISTED = {"a": fr.Int(0, 3), "b": fr.Choice(["x", triage]), "fixed": fr.Float(2.5, 2.5)}
MIXED = LISTED | {
    "a": fr.Float(0, 5),
    "n": fr.Int(1, 1000, log=True),
    "s": fr.Float(0.1, 1.0, step=0.1),
}
BUDGET = 120


def create(method, journal=None, **arguments):
    arguments = {"budget": BUDGET, "seed": 5} | required_options(method) | arguments
    return fr.create(
        method, LISTED if method in SELECTIONS else MIXED, journal=journal, **arguments
    )


def simulate(trial):
    """One run in 23 fails. The best setting has a = 1, and b = triage."""
    if trial.id % 23 == 11:
        return None
    return (trial.x["a"] - 1) ** 2 + (trial.x["b"] == "x") + 0.5 * noise(trial.seed)


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def rewrite(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
