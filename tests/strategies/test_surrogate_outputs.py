"""`surrogate` with limits, formulas of the means and several objectives."""

import math
import pickle

import numpy as np
import pytest
from helpers import drive
from scipy.stats import norm

import fewruns as fr

SQUARE = [(0, 1)] * 2
slow = pytest.mark.slow


def search(outputs, space=SQUARE, budget=40, seed=0, **options):
    """`outputs` gets the setting and a generator."""
    return fr.minimize(
        lambda x, seed: outputs(x, np.random.default_rng(seed)),
        space,
        budget=budget,
        seed=seed,
        method="surrogate",
        **options,
    )


def queue(x, rng):
    return {"cost": x.sum(), "wait": rng.normal(2 - x.sum() + np.ptp(x) ** 2, 0.05)}


def test_the_answer_keeps_a_small_margin_from_a_noisy_limit():
    best = search(queue, budget=60, objective="cost", constraints=["wait <= 1"])
    wait = 2 - best.x.sum() + np.ptp(best.x) ** 2
    assert 0.9 < wait <= 1 and best.feasibility >= 0.95
    assert best.mean == pytest.approx(best.x.sum()) and best.stderr == 0
    assert best.n == sum((row["x"] == best.x).all() for row in best.history[-6:])
    assert abs(best.outputs["wait"].mean - wait) < 3 * best.outputs["wait"].stderr
    assert "wait <= 1: wait = " in str(best) and "warning" not in str(best)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_five_integers(noise):
    best = search(
        lambda x, rng: {"cost": x["n"] ** 2, "wait": rng.normal(12 / x["n"], noise)},
        {"n": fr.Int(1, 5)},
        budget=30,
        objective="cost",
        constraints="wait <= 5",
    )
    assert best.x == {"n": 3} and best.interval == (9, 9) and best.feasibility > 0.95


def test_of_equal_costs_the_safer_wins():
    best = search(
        lambda x, rng: {"wait": rng.normal(9 - 3 * x["a"] - 2.5 * x["b"], 0.05)},
        {"a": fr.Int(0, 4), "b": fr.Int(0, 4)},
        objective="a + b",
        constraints="wait <= 4.5",
    )
    assert best.x == {"a": 2, "b": 0}


@pytest.mark.parametrize(
    "violation",
    [lambda gap: gap, lambda gap: max(gap, 0), lambda gap: float(gap > 0)],
    ids=["signed", "cut off", "flag"],
)
def test_a_limit_without_noise_is_met_for_certain(violation):
    best = search(
        lambda x, rng: {"cost": rng.normal(x[0] ** 2, 0.1), "violation": violation(3 - x[0])},
        [(-5, 5)],
        objective="cost",
        constraints="violation <= 0",
    )
    assert 3 <= best.x[0] < 3.3 and best.feasibility >= 0.95


def test_an_event_that_never_occurred_is_not_known_to_be_very_rare():
    def feasibility(limit):
        outputs = lambda x, rng: {"cost": x[0], "lost": 0}  # noqa: E731
        return search(outputs, objective="cost", constraints=f"lost <= {limit}").feasibility

    assert feasibility(0.001) < 0.6 and feasibility(0.2) > 0.99 and feasibility(0) == 1


def test_when_nothing_is_feasible_the_answer_says_so_first():
    best = search(queue, objective="cost", constraints=["wait <= -0.5"])
    assert best.feasibility < 0.05 and str(best).startswith("warning") and best.x.min() > 0.8


@slow
def test_a_small_feasible_region_is_found_from_none():
    best = search(
        lambda x, rng: {"far": rng.normal(np.linalg.norm(x - 0.7), 0.02)},
        [(0, 1)] * 5,
        budget=100,
        objective="x[0]",
        constraints="far <= 0.15",  # 0.04% of the cube
    )
    assert np.linalg.norm(best.x - 0.7) <= 0.15 and best.x[0] < 0.6


@slow
def test_confirming_runs_that_refute_the_answer_move_it_to_safety():
    opt = fr.create(
        "surrogate",
        {"n": fr.Int(1, 12)},
        budget=70,
        confirm=30,
        seed=0,
        objective="n",
        constraints="wait <= 10",
    )

    def outputs(trial):
        n, rng = trial.x["n"], np.random.default_rng(trial.seed)
        return {"wait": rng.normal(14.5 - n + 3 * (trial.id >= 40 and n == 5), 0.5)}

    trials = drive(opt, outputs)
    assert trials[40].x == {"n": 5} and opt.recommend().x["n"] > 5


def test_a_formula_of_means_does_not_favour_little_noise():
    # Each run's own squared gap is lowest on average at 0.3.
    best = search(
        lambda x, rng: {"y": rng.normal(x[0], x[0])}, [(0, 1)], 80, objective="(y - 0.6)**2"
    )
    assert abs(best.x[0] - 0.6) < 3 * 0.6 / math.sqrt(60)
    assert best.mean < 0.05 and best.interval[0] <= (best.x[0] - 0.6) ** 2 <= best.interval[1]


def test_a_ratio_of_means_outlives_runs_that_divide_by_zero():
    def outputs(x, rng):
        arrivals = rng.poisson(2)
        return {"arrivals": arrivals, "served": rng.binomial(arrivals, 1 - (x[0] - 0.2) ** 2)}

    best = search(outputs, [(0, 1)], 60, objective={"served / arrivals": "maximize"})
    assert best.failed == 0 and best.x[0] < 0.55 and 0.8 < best.mean < 1.1


def two_bowls(x, rng, unit=1):
    a, b = rng.normal([(x**2).sum(), ((x - 1) ** 2).sum()], 0.02)
    return {"a": a, "b": unit * b, "idle": rng.normal(x[0], 0.02)}


@pytest.mark.parametrize("unit", [1, pytest.param(1e9, marks=slow)])
def test_a_front_is_spread_along_the_trade_off(unit):
    best = search(
        lambda x, rng: two_bowls(x, rng, unit), budget=60, objective=["a", "b"], front_size=5
    )
    points = np.array([member.x for member in best.front])
    assert len(points) == 5 and np.ptp(points, axis=1).max() < 0.25 and np.ptp(points) > 0.7
    a, b = np.array([[m.outputs[name].mean for m in best.front] for name in "ab"])
    assert (np.diff(a) > 0).all() and (np.diff(b) < 0).all()
    assert [m.confirmed for m in best.front] == [(m.x == best.x).all() for m in best.front]
    for member in best.front:
        assert (
            abs(member.outputs["idle"].mean - member.x[0]) < 0.05
            and member.outputs["idle"].interval
        )


@slow
def test_a_limit_on_an_objective_marks_off_the_front():
    best = search(two_bowls, budget=60, objective=["a", "b"], constraints="a <= 0.5")
    assert len(best.front) > 3 and all((member.x**2).sum() <= 0.5 for member in best.front)


@pytest.mark.parametrize("second", ["same", "constant", "own noise"])
def test_objectives_without_a_trade_off_give_a_front_of_one(second):
    def outputs(x, rng):
        a, other = rng.normal(((x - 0.4) ** 2).sum(), 0.02, 2)
        return {"a": a, "b": {"same": 3 * a + 1, "constant": 7, "own noise": other}[second]}

    best = search(outputs, budget=30, objective=["a", "b"])
    assert len(best.front) == 1 and np.abs(best.x - 0.4).max() < 0.15


@pytest.mark.parametrize("budget", [1, 3, 6])
@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "a", "constraints": "b <= 1"},
        {"objective": "a * b"},
        {"objective": ["a", "b"]},
    ],
    ids=["limit", "formula", "front"],
)
def test_any_budget_gives_an_answer(goal, budget):
    best = search(two_bowls, budget=budget, **goal)
    assert best.x.shape == (2,) and str(best) and not best.confirmed


def test_choices_failures_seeds_and_a_rule_on_variables_together():
    def outputs(x, rng):
        if x["size"] > 8:
            return None
        wait = {"slow": 20, "quick": 10}[x["kind"]] / x["size"] / x["n"]
        return {"cost": x["size"] + x["n"], "wait": wait * rng.lognormal(0, 0.05)}

    space = {"kind": fr.Choice(["slow", "quick"]), "size": fr.Float(1, 10), "n": fr.Int(1, 5)}
    best = search(
        outputs, space, 50, objective="cost", constraints=["wait <= 1", "n <= 2"], crn=True
    )
    assert best.x["kind"] == "quick" and best.x["n"] == 2 and 5 <= best.x["size"] < 5.8


@slow
@pytest.mark.parametrize(
    "goal",
    [{"objective": "a", "constraints": "b <= 1"}, {"objective": ["a", "b"]}],
    ids=["limit", "front"],
)
def test_a_copy_and_a_journal_go_on_as_the_search_does(goal, tmp_path):
    def outputs(trial):
        return two_bowls(trial.x, np.random.default_rng(trial.seed))

    def create(**more):
        return fr.create("surrogate", SQUARE, budget=40, confirm=8, seed=0, **goal, **more)

    whole, part = create(), create(journal=tmp_path / "search.jsonl")
    trials = drive(whole, outputs)
    drive(part, outputs, steps=20)
    part.recommend()  # must change nothing
    drive(part, outputs, steps=14)
    for other in (pickle.loads(pickle.dumps(part)), fr.load(tmp_path / "search.jsonl")):
        assert drive(other, outputs) == trials[34:] and other.recommend() == whole.recommend()


def test_a_precise_run_outweighs_rough_ones():
    opt = fr.create("surrogate", [(0, 1)], budget=5, seed=0)
    for x in np.linspace(0, 1, 9):
        opt.add([x], fr.Estimate((x - 0.3) ** 2, 0.005))
        for shift in (-0.02, 0.02):  # these say 0.8, but with errors that allow for the other
            opt.add([min(max(x + shift, 0), 1)], fr.Estimate((x - 0.8) ** 2, 0.5))
    assert opt.recommend().x[0] == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("space", [fr.Designs([1, 2]), {"n": fr.Int(1, 2)}], ids=["list", "grid"])
def test_a_confirmation_goes_on_while_an_unseen_event_leaves_a_limit_in_doubt(space):
    best = fr.minimize(
        lambda x: {"cost": x["n"] if isinstance(x, dict) else x, "late": 0},
        space,
        objective="cost",
        constraints="late <= 0.02",
        budget=40,
        confirm=20,
        seed=0,
    )
    assert best.n == 20 and 0.5 < best.feasibility < 0.95


@pytest.mark.parametrize("shift", [0, 0.05])
def test_repeats_that_agree_at_a_safe_point_do_not_show_a_flag_to_be_free_of_noise(shift):
    def outputs(x, seed):
        demand = np.random.default_rng(seed).normal(100, 45, 3)
        return {"cost": x.sum(), "out": (demand > x).any() - shift}

    goal = {"objective": "cost", "constraints": f"out <= {0.05 - shift}", "x0": [300] * 3}
    space = [(0, 500)] * 3
    best = fr.minimize(outputs, space, method="es", budget=100, confirm=0, crn=True, seed=0, **goal)
    assert best.feasibility < 0.95 or norm.cdf(best.x, 100, 45).prod() >= 0.95
