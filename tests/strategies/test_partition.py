import numpy as np
import pytest
from helpers import drive, noise, sphere

import fewruns as fr
from benchmarks.papers.linz import PROBLEMS, picks_right_box
from fewruns.allocation.shares import ocba_shares
from fewruns.stats.weibull import weibull_hazards
from fewruns.strategies.partition.lookahead import apcs
from fewruns.strategies.partition.minima import Minima


def test_shares_follow_equation_10():
    shares = ocba_shares(np.array([3.0, 1, 2, np.inf]), np.array([4.0, 2, 1, 1]))
    assert shares == pytest.approx(np.array([4, 2 * np.sqrt(1 + 1), 1, 0]) / (5 + 2 * np.sqrt(2)))


def test_risk_is_the_chance_of_being_overtaken_and_falls_with_runs():
    minima = Minima(np.array([[0.0, 1]]), np.array([[2.0, 2]]), np.array([[8, 8]]))
    assert minima.risks(0) == pytest.approx([0.158655], abs=1e-6)
    assert minima.risks(48) == pytest.approx([0.022750], abs=1e-6)


def test_both_lookaheads():
    assert apcs("apcs0", 0.1, 0.3) == pytest.approx(0.6)
    assert apcs("apcs1", 0.1, 0.3) == pytest.approx(0.63)
    assert apcs("apcs1", 1.5, 4) < apcs("apcs1", 1.2, 3)


def settled_at(lookahead):
    """The run from which each variable stays in its best interval. The second is the clearer."""
    opt = fr.PartitionSearch(
        [(0, 3)] * 2, budget=1000, n0=200, batch=20, lookahead=lookahead, paper=True, seed=0
    )
    trials = drive(opt, lambda trial: 0.01 * trial.x[0] + trial.x[1])
    return [max(trial.id for trial in trials if trial.x[axis] > 1) for axis in (0, 1)], trials


def test_without_lookahead_variables_get_equal_turns_in_order():
    _, trials = settled_at("none")
    first = np.array([trial.x[0] for trial in trials]).astype(int)
    second = np.array([trial.x[1] for trial in trials]).astype(int)
    assert len(set(first[600:])) == 1 < len(set(first[500:600]))
    assert np.bincount(second[200:600]).min() > 100 > np.bincount(second[600:], minlength=3).min()


@pytest.mark.parametrize("lookahead", ["apcs0", "apcs1"])
def test_lookahead_settles_the_clear_variable_first_and_leaves_it_soon(lookahead):
    (_, clear), _ = settled_at(lookahead)
    assert clear < 400


def test_the_box_is_in_the_users_terms_and_holds_the_point():
    space = {
        "x": fr.Float(0, 3),
        "rate": fr.Float(1, 1000, log=True),
        "n": fr.Int(1, 9),
        "on": fr.Int(0, 1),
        "kind": fr.Choice(list("abcd")),
        "fixed": fr.Int(4, 4),
    }

    def f(trial):
        x = trial.x
        return x["x"] + abs(np.log10(x["rate"]) - 1.5) - x["n"] - x["on"] - (x["kind"] == "c")

    opt = fr.PartitionSearch(space, budget=400, seed=0)
    drive(opt, f)
    box = opt.box
    assert all(box[name][0] <= value <= box[name][1] for name, value in opt.recommend().x.items())
    assert box.pop("rate") == pytest.approx((10, 100))
    assert box == {"x": (0, 1), "n": (7, 9), "on": (1, 1), "kind": ("c", "c"), "fixed": (4, 4)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "budget", "least"), [("H1", 4000, 8), ("H2", 1400, 10), ("H3", 2200, 9)]
)
def test_the_default_finds_the_papers_boxes(name, budget, least):
    assert sum(picks_right_box(PROBLEMS[name], budget, seed) for seed in range(10)) >= least


@pytest.mark.parametrize("lookahead", ["apcs0", "apcs1", "none"])
def test_the_default_copes_with_noise_and_29_variables(lookahead):
    opt = fr.PartitionSearch([(-1, 9)] * 29, budget=200, lookahead=lookahead, seed=0)
    trials = drive(opt, lambda trial: sphere(trial, sd=20))
    assert ((opt.recommend().x - 1) ** 2).sum() < min(map(sphere, trials[:38]))
    assert len(opt.box) == 29


def test_the_weibull_hazards_recover_the_rates_of_two_tails():
    rng = np.random.default_rng(0)
    costs, second = 5 + rng.weibull(2, 4000) * np.repeat([1, 2], 2000), np.arange(4000) >= 2000
    order = costs.argsort()
    lows, hazards = weibull_hazards(costs[order], 800)
    rates = [lows[mine].sum() / hazards[mine].sum() for mine in (~second[order], second[order])]
    assert rates[0] / rates[1] == pytest.approx(2**2, rel=3 * np.sqrt(1 / 640 + 1 / 160))


def test_the_default_lookahead_narrows_the_variable_that_matters():
    opt = fr.PartitionSearch([(0, 1)] * 4, budget=300, confirm=0, seed=0)
    trials = drive(opt, lambda trial: abs(trial.x[2] - 0.7) + 1e-3 * noise(trial.seed))
    low, high = np.quantile([trial.x for trial in trials[-60:]], [0.2, 0.8], axis=0)
    assert (high - low)[2] < np.delete(high - low, 2).min() / 5
