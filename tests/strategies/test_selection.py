from collections import Counter

import numpy as np
import pytest
from helpers import assert_share, drive, noise
from scipy.stats import norm

import fewruns as fr
from fewruns.allocation.rules import ocba_sb


def test_the_rule_is_equation_2():
    rng = np.random.default_rng(0)
    for _ in range(100):
        counts, means = rng.permutation(8) + 1, rng.normal(size=8)
        last_elite, first_other = np.sort(means)[2:4]
        gaps = np.where(means <= last_elite, means - first_other, last_elite - means)
        assert (
            ocba_sb(counts, means, np.full(8, 81.0), 3, rng)
            == norm.cdf((counts + 1) * gaps / 9).argmax()
        )


def test_the_rule_breaks_ties_at_random():
    rng, means = np.random.default_rng(0), np.arange(4.0)
    picks = [ocba_sb(np.ones(4, int), means, means, 2, rng) for _ in range(400)]
    assert set(picks) == {1, 2}
    assert_share(np.equal(picks, 1), 0.5)


def top_three(method, repeats, correlation=0.0):
    results = []
    for seed in range(repeats):
        rng, shared = np.random.default_rng(seed), {}
        opt = fr.create(
            method, fr.Designs(range(10)), budget=70, m=3, seed=seed, crn=correlation > 0
        )
        while not opt.done:
            trial = opt.ask()
            common = correlation**0.5 * shared.setdefault(trial.seed, rng.normal())
            opt.tell(trial, trial.x + 6 * (common + (1 - correlation) ** 0.5 * rng.normal()))
        results.append(opt.recommend())
    return [set(best.subset) == {0, 1, 2} for best in results], [best.pcs for best in results]


@pytest.mark.slow
@pytest.mark.parametrize(("method", "published"), [("ocba-sb", 0.4102), ("equal", 0.2956)])
@pytest.mark.long
def test_table_1_and_an_honest_pcs(method, published):
    hits, pcs = top_three(method, 1000)
    assert_share(hits, published, 0.007)
    assert abs(np.mean(pcs) - np.mean(hits)) < 0.1


@pytest.mark.slow
@pytest.mark.long
def test_common_random_numbers_are_put_to_use():
    """Plain means on the same seeds reach .78."""
    assert_share(top_three("ocba-sb", 400, correlation=0.8)[0], 0.84)


def test_replications_share_seeds_and_none_runs_far_ahead():
    opt = fr.create("ocba-sb", fr.Designs(range(6)), budget=100, crn=True, seed=0)
    seeds = {design: [] for design in range(6)}
    for trial in drive(opt, lambda trial: trial.x + 3 * noise([trial.seed, trial.x])):
        seeds[trial.x].append(trial.seed)
        counts = sorted(map(len, seeds.values()))
        assert counts[-1] - counts[-2] <= 1
    longest = max(seeds.values(), key=len)
    assert len(set(longest)) == len(longest)
    assert all(used == longest[: len(used)] for used in seeds.values())


def test_n0_comes_first_and_equal_stays_equal():
    opt = fr.create("ocba-sb", fr.Designs(range(4)), budget=30, n0=5, seed=0)
    assert [trial.x for trial in drive(opt, lambda trial: trial.x)][:20] == [0, 1, 2, 3] * 5
    opt = fr.SubsetSelection(fr.Designs(range(4)), budget=28, rule="equal")
    assert set(Counter(trial.x for trial in drive(opt, lambda trial: trial.x)).values()) == {7}


@pytest.mark.parametrize(("batch", "noticed"), [(1, True), (50, False)])
def test_the_rule_sees_results_a_batch_at_a_time(batch, noticed):
    opt = fr.create("ocba-sb", fr.Designs([0, 1, 100]), budget=30, batch=batch, seed=0)
    trials = drive(opt, lambda trial: trial.x if trial.id < 3 else 1000)
    assert (100 in [trial.x for trial in trials[3:]]) is noticed


def test_a_design_that_always_fails_is_dropped():
    opt = fr.create("ocba-sb", fr.Designs(range(5)), budget=100, m=2, seed=0)
    drive(opt, lambda trial: trial.x + 0.1 * noise(trial.seed) if trial.x else None)
    assert opt.recommend().subset == [1, 2] and opt.recommend().failed <= 4


def test_one_run_each_gives_a_pcs_but_no_interval():
    opt = fr.create("ocba-sb", fr.Designs(range(5)), budget=5)
    drive(opt, lambda trial: trial.x)
    best = opt.recommend()
    assert (best.x, best.n, best.interval) == (0, 1, None) and 0.2 < best.pcs < 0.7


def test_a_quiet_design_gets_its_own_interval():
    opt = fr.create("equal", fr.Designs([0.01, 10]), budget=40, seed=0)
    drive(opt, lambda trial: trial.x * (5 + noise(trial.seed)))
    assert opt.recommend().stderr < 0.01


def test_choosing_every_design_ranks_them():
    best = fr.minimize(lambda x: -x, fr.Designs(range(3)), budget=9, m=3)
    assert (best.subset, best.pcs) == ([2, 1, 0], 1)


@pytest.mark.slow
def test_ten_thousand_designs():
    opt = fr.create("ocba-sb", fr.Designs(range(10_000)), budget=11_000, m=5, seed=0)
    drive(opt, lambda trial: trial.x + noise(trial.seed))
    assert opt.recommend().subset[-1] == 4 and opt.recommend().pcs > 0.9
