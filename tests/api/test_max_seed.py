import json
import pickle

import numpy as np
import pytest
from helpers import drive, noise

import fewruns as fr

BOX = [(0, 1)]
DESIGNS = fr.Designs(["a", "b", "c", "d"])


def seeds_of(opt):
    return [trial.seed for trial in drive(opt, lambda trial: noise(trial.seed))]


@pytest.mark.parametrize("max_seed", [1, 2, 3, 64, 100])
def test_every_seed_is_used_once(max_seed):
    opt = fr.EvolutionStrategy(BOX, budget=None, seed=1, max_seed=max_seed)
    for _ in range(5):
        opt.cancel(opt.ask())
    assert sorted(seeds_of(opt)) == list(range(1, max_seed + 1))
    assert opt.recommend().stop_reason == "max_seed"


def test_seeds_spread_over_the_range_and_are_not_consecutive():
    seeds = np.array(seeds_of(fr.create("equal", DESIGNS, budget=400, seed=1, max_seed=9e8))) / 9e8
    assert seeds.max() <= 1 and abs(seeds.mean() - 0.5) < 4 / np.sqrt(12 * 400)
    assert abs(np.corrcoef(seeds[1:], seeds[:-1])[0, 1]) < 4 / np.sqrt(400)


def test_common_random_numbers_give_no_design_a_seed_twice():
    opt = fr.create("equal", DESIGNS, budget=100, seed=1, max_seed=100, crn=True, confirm=8)
    assert len(set(seeds := seeds_of(opt))) == 92 / 4 + 8 and max(seeds) <= 100
    assert len({(run["x"], run["seed"]) for run in opt.history}) == 100


def test_a_limit_that_rules_out_nothing_changes_nothing():
    plain, limited = (fr.create("es", BOX, budget=9, seed=1, max_seed=x) for x in (None, 2**32))
    assert seeds_of(plain) == seeds_of(limited)


@pytest.mark.parametrize("max_seed", [0, -1, 1.5, "9", True, 19])
def test_a_bad_limit_is_refused(max_seed):
    with pytest.raises(fr.OptionError, match="max_seed"):
        fr.create("auto", BOX, budget=20, max_seed=max_seed)


def test_the_budget_cannot_outgrow_the_seeds():
    with pytest.raises(fr.OptionError, match="too few seeds"):
        fr.create("es", BOX, budget=20, max_seed=25).extend(6)


@pytest.mark.parametrize("first", [None, 5000])
def test_a_journal_keeps_the_limit_and_takes_a_new_one(tmp_path, first):
    path = tmp_path / "j.jsonl"

    def version():
        return json.loads(path.read_text().splitlines()[0])["version"]

    opt = fr.create("es", BOX, budget=30, seed=1, journal=path, max_seed=first)
    opt.tell(opt.ask(), 1.0)
    assert opt.ask().seed > 50 and version() == (2 if first else 1)
    assert fr.load(path).ask().seed <= (first or 2**31)

    opt = fr.create("es", BOX, budget=30, seed=1, journal=path, max_seed=50)
    assert opt.spent == 1 and version() == 2
    copy = pickle.loads(pickle.dumps(opt))
    assert max(seeds := seeds_of(fr.load(path))) <= 50 and seeds == seeds_of(copy)
