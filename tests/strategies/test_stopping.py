"""Searches that stop when they are sure, and the procedures with a guarantee."""

import itertools

import numpy as np
import pytest
from helpers import (
    GUARANTEED,
    SELECTIONS,
    assert_share,
    drive,
    noise,
    required_options,
    strategy_of,
)
from scipy.stats import sem

import fewruns as fr
from fewruns.strategies.selection import subset

FIVE = fr.Designs(range(5))


def search(method, means, seed, sd=1.0, **options):
    rng = np.random.default_rng([seed, 1])
    options = {"budget": None} | options
    opt = fr.create(method, fr.Designs(range(len(means))), seed=seed, **options)
    drive(opt, lambda trial: means[trial.x] + sd * rng.standard_normal())
    return opt


def stopping(method, **rule):
    return required_options(method) | ({} if method in GUARANTEED else rule)


@pytest.mark.slow
@pytest.mark.parametrize("method", GUARANTEED)
def test_the_guarantee_holds_in_the_slippage_configuration(method):
    answers = [search(method, [1, 1, 0, 1], s, delta=1, alpha=0.1).recommend() for s in range(400)]
    assert all(best.stop_reason == "guarantee" for best in answers)
    voided = [best for best in answers if not best.guaranteed]  # by a false alarm of drift
    assert len(voided) <= 4 and all("drift" in best.notes[0] for best in voided)
    right = [best.x == 2 for best in answers]
    assert 0.9 - 3 * sem(right) <= np.mean(right) < 1


@pytest.mark.parametrize("method", GUARANTEED)
def test_a_budget_that_ends_first_voids_the_guarantee_until_it_is_extended(method):
    opt = search(method, [0, 0.3, 0.3], 0, delta=0.3, budget=35)
    best = opt.recommend()
    assert (best.guaranteed, best.stop_reason) == (False, "budget")
    assert "guarantee does not hold" in str(best)
    opt.extend(5000)
    drive(opt, lambda trial: 0.3 * bool(trial.x) + noise(trial.seed))
    assert opt.recommend().guaranteed and "guarantee holds" in str(opt.recommend())


@pytest.mark.slow
@pytest.mark.long
def test_57_runs_where_kn_needs_161():
    runs = []
    for seed in range(250):
        means = np.random.default_rng(seed).normal(size=5)
        bayes = search("ocba-ll", means, seed, delta=0.4, stop_pgs=0.99)
        runs.append((bayes.spent, search("kn++", means, seed, delta=0.4, alpha=0.01, n0=6).spent))
        assert bayes.recommend().pcs >= 0.99 and bayes.recommend().stop_reason == "pgs"
    assert (np.abs(np.mean(runs, axis=0) - (57, 161)) < 3 * sem(runs)).all()


@pytest.mark.slow
def test_ocba_on_chens_first_experiment():
    """Equal allocation gets .68 here."""
    answers = [search("ocba", range(10), s, 6, budget=300, n0=10, batch=20) for s in range(200)]
    assert_share([opt.recommend().x == 0 for opt in answers], 0.836, 0.005)


@pytest.mark.parametrize("rule", [{"stop_pgs": 0.99}, {"stop_eoc": 0.01}, {"stop_wald": 0.99}])
@pytest.mark.parametrize("method", ["equal", "ocba", "vip-ll"])
def test_minimize_needs_no_budget_with_a_stopping_rule(method, rule):
    best = fr.minimize(
        lambda x, seed: noise(seed) - x, FIVE, budget=None, method=method, seed=1, **rule
    )
    assert (best.x, "stop_" + best.stop_reason, best.guaranteed) == (4, *rule, None)


def test_stop_wald_reads_a_confidence_or_an_error_rate():
    spent = [search("ocba-ll", [0, 0.3], 0, stop_wald=level).spent for level in (0.99, 0.01, 0.7)]
    assert spent[0] == spent[1] > spent[2]


OUTPUTS = {
    "constant": lambda x, seed: -3.0,
    "tied without noise": lambda x, seed: -1.0 * (x < 2),
    "tied among noisy ones": lambda x, seed: 0.0 if x < 2 else 5 * x + noise(seed),
    "zero or one": lambda x, seed: float(noise(seed) < (-1 if x == 0 else 1)),
    "far apart": lambda x, seed: 1e90 * x + 1e-90 * noise(seed),
}


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("method", SELECTIONS)
def test_degenerate_outputs_end_by_themselves(method, output):
    options = stopping(method, stop_pgs=0.95, delta=0.1 if output == "zero or one" else 0)
    best = fr.minimize(OUTPUTS[output], FIVE, budget=5000, method=method, seed=0, **options)
    assert best.stop_reason in ("pgs", "guarantee") and 0 <= best.pcs <= 1
    assert OUTPUTS[output](best.x, 0) <= OUTPUTS[output](0, 0) or best.x == 0


def test_two_equal_noisy_designs_do_not_run_for_ever(monkeypatch):
    monkeypatch.setattr(subset, "RUNS_TO_CALL_A_TIE", 300)
    opt = fr.create("ocba-pcs", fr.Designs([0, 1]), budget=None, stop_pgs=0.99, seed=0)
    outputs = [itertools.cycle([-1.0, 1.0]) for _ in range(2)]
    drive(opt, lambda trial: next(outputs[trial.x]), steps=5000)
    assert opt.recommend().stop_reason == "tie"


@pytest.mark.slow
def test_six_equal_results_of_a_rare_event_are_not_trusted():
    def rare(x, seed):
        return float(np.random.default_rng(seed).random() < (0.15, 0.01)[x])

    options = {"budget": 2000, "method": "ocba-pgs", "stop_pgs": 0.95}
    right = [fr.minimize(rare, fr.Designs([0, 1]), seed=s, **options).x == 1 for s in range(100)]
    assert np.mean(right) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 100)


@pytest.mark.parametrize("method", SELECTIONS)
def test_a_design_that_always_fails_is_dropped_and_reported(method):
    def run(x, seed):
        return x + 0.3 * noise(seed) if x else None

    options = stopping(method, stop_pgs=0.9)
    best = fr.minimize(run, FIVE, budget=None, method=method, seed=0, **options)
    assert (best.x, best.dropped) == (1, [0]) and best.failed <= 6
    assert "dropped 0 (every run failed)" in str(best)


@pytest.mark.parametrize("method", ["ocba-ll", *GUARANTEED])
def test_a_simulator_that_breaks_down_ends_an_open_ended_search(method):
    for good_runs in (0, 55):
        options = stopping(method, stop_pgs=1 - 1e-9)
        opt = fr.create(method, FIVE, budget=None, seed=0, **options)
        drive(opt, lambda t, n=good_runs: 9 * noise(t.seed) if t.id < n else None, steps=2000)
        assert opt.recommend().stop_reason == "failures" and not opt.recommend().guaranteed


def test_confirmation_follows_a_stopping_rule():
    plain, confirmed = (
        search("ocba-ll", range(4), 0, stop_pgs=0.9, budget=500, confirm=c) for c in (0, 7)
    )
    best = confirmed.recommend()
    assert (confirmed.spent - plain.spent, best.n, best.confirmed) == (7, 7, True)
    assert best.stop_reason == "pgs"


def test_a_late_result_can_reopen_the_search():
    opt = fr.create("ocba-ll", fr.Designs([0, 1]), budget=None, stop_pgs=0.99, seed=0)
    late = opt.ask()
    drive(opt, lambda trial: trial.x + 0.1 * noise(trial.seed))
    opt.tell(late, 10.0)
    assert not opt.done


@pytest.mark.parametrize(("method", "rule"), [("ocba-ll", {"stop_pgs": 0.99}), ("kn++", {})])
def test_common_random_numbers_end_a_search_sooner(method, rule):
    spent = []
    for crn in (False, True):
        opt = fr.create(method, FIVE, budget=None, crn=crn, seed=0, delta=0.5, **rule)
        drive(opt, lambda t: t.x / 2 + 3 * noise(t.seed) + 0.3 * noise([t.seed, t.x]))
        spent.append(opt.spent)
    assert opt.recommend().x == 0 and spent[1] < spent[0] / 3


@pytest.mark.parametrize("sign", [1, -1])
def test_the_prior_gives_the_normal_inverse_gamma_posterior(sign):
    prior = {"mean": 2 * sign, "eta": 3, "alpha": 4, "beta": 5}
    direction = "minimize" if sign > 0 else "maximize"
    opt = fr.create("ocba-ll", fr.Designs(["ab", "c"]), budget=9, prior=prior, direction=direction)
    for value in (1, 0, -4):
        opt.add("ab", sign * value)
    opt.add("c", sign * -2)
    counts, means, variances, stance = strategy_of(opt)._race.beliefs(strategy_of(opt)._stance)
    beta = 5 + (3 * 3 / 6 * (2 + 1) ** 2 + 14) / 2
    assert (counts[0], means[0], stance.dofs(counts)[0]) == pytest.approx((6, 0.5, 11))
    assert variances[0] == pytest.approx(beta / 5.5)
    assert opt.recommend().x == "ab"  # one lucky run does not outweigh the prior
