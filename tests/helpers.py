"""Problems and loops that the tests share."""

import json
import math

import numpy as np

import fewruns as fr
from fewruns.api.optimizer import study_of
from fewruns.api.table import METHODS
from fewruns.strategies.base import LIST

SEARCHES = [name for name, method in METHODS.items() if LIST not in method.handles]
SELECTIONS = [name for name, method in METHODS.items() if LIST in method.handles]
GUARANTEED = ["kn++", "rinott"]
PAPERS = ["es", "partition", "taguchi-eda"]


def required_options(method):
    """What a method cannot do without, for values of about 1 and any list of designs."""
    if method == "ocba-pairs":
        return {"pairs": [(0, 1)]}
    return {"delta": 0.5} if method in GUARANTEED else {}


def strategy_of(opt):
    return study_of(opt).strategy


def drive(opt, f, steps=math.inf):
    """Run the loop, and return the trials."""
    trials = []
    while not opt.done and len(trials) < steps:
        trials.append(opt.ask())
        opt.tell(trials[-1], f(trials[-1]))
    return trials


def noise(seed):
    return float(np.random.default_rng(seed).standard_normal())


def sphere(trial, sd=0.0):
    return float(((trial.x - 1) ** 2).sum()) + sd * noise(trial.seed)


def through_json(trial):
    x = trial.x.tolist() if isinstance(trial.x, np.ndarray) else trial.x
    return fr.Trial(*json.loads(json.dumps([trial.id, x, trial.seed, trial.tag])))


def assert_share(hits, expected, expected_error=0.0):
    """A share of successes is within three standard errors of what is expected."""
    error = math.hypot(math.sqrt(expected * (1 - expected) / len(hits)), expected_error)
    assert abs(np.mean(hits) - expected) <= 3 * error, f"{np.mean(hits)} is not {expected}"


def against_the_leader(ranking):
    return [(ranking[0], other) for other in ranking[1:]]
