"""Lists of designs under limits, formulas of means and several objectives."""

import math
import pickle

import numpy as np
import pytest

import fewruns as fr
from tests.helpers import SELECTIONS, drive, required_options

PLANS = fr.Designs(range(8))
LIMIT = {"objective": "cost", "constraints": ["wait <= 10"]}
BOTH = {"objective": ["cost", "wait"]}
FIT = {"objective": "(cost - 4)**2 + (wait - 7)**2"}
GOALS = {"limit": LIMIT, "front": BOTH, "formula": FIT}


def plan(x, seed):
    """Plan 3 is the cheapest whose wait is under 10."""
    cost, wait = np.random.default_rng([seed, x]).normal([x, 15 - 2 * x], [0.5, 1])
    return {"cost": cost, "wait": wait}


def search(f=plan, space=PLANS, budget=100, seed=1, **options):
    opt = fr.create(options.pop("method", "auto"), space, budget=budget, seed=seed, **options)
    drive(opt, lambda trial: f(trial.x, trial.seed))
    return opt.recommend()


def runs_of(best):
    return {row["x"]: row["n"] for row in best.designs}


@pytest.mark.parametrize("crn", [False, True])
def test_the_answer_is_the_best_feasible_design_and_runs_go_to_the_doubt(crn):
    best = search(crn=crn, **LIMIT)
    assert (best.x, best.subset) == (3, [3])
    assert best.feasibility >= best.pcs > 0.95
    runs = runs_of(best)
    assert runs[2] + runs[3] > 4 * (runs[6] + runs[7])


def test_the_best_m_are_feasible_and_too_few_are_remarked():
    assert search(m=3, budget=150, **LIMIT).subset == [3, 4, 5]
    best = search(m=8, **LIMIT)
    assert best.subset == [3, 4, 5, 6, 7]
    assert "only 5 can be said to meet" in best.notes[0]


def test_a_better_design_that_is_not_sure_to_be_feasible_gives_way():
    answers = []
    for confidence in (0.95, 0.6):
        opt = fr.create(
            "auto", fr.Designs("ab"[i] for i in (0, 1)), budget=9, **LIMIT, confidence=confidence
        )
        for luck in np.linspace(-3, 3, 10):
            opt.add("a", {"cost": 1 + luck / 9, "wait": 9.5 + luck})
            opt.add("b", {"cost": 2 + luck / 9, "wait": 5 - luck})
        answers.append(opt.recommend())
    assert [best.x for best in answers] == ["b", "a"]
    assert answers[0].pcs == pytest.approx(1 - answers[1].feasibility, abs=0.01)


def test_with_nothing_feasible_the_likeliest_is_named_and_a_rule_ends_the_search():
    best = search(objective="cost", constraints=["wait <= -1"], budget=None, stop_pgs=0.95)
    assert (best.x, best.stop_reason) == (7, "infeasible")
    assert best.pcs <= best.feasibility < 0.05
    assert str(best).startswith("warning")


@pytest.mark.parametrize("goal", GOALS)
def test_stop_pgs_ends_the_search_at_its_chance(goal):
    best = search(budget=None, stop_pgs=0.95, **GOALS[goal])
    assert best.stop_reason == "pgs"
    assert best.pcs >= 0.95
    assert sorted(best.subset) == {"limit": [3], "front": list(range(8)), "formula": [4]}[goal]


def test_the_first_check_of_a_rule_sees_every_result():
    opt = fr.create("auto", fr.Designs([0, 1]), budget=None, stop_pgs=0.9, batch=9, seed=1, **LIMIT)
    drive(opt, lambda trial: plan(trial.x + 4, trial.seed), steps=11)
    opt.tell(opt.ask(), {"cost": -2, "wait": 5})
    assert opt.recommend().pcs < 0.9
    assert not opt.done


def test_stop_eoc_waits_until_the_answer_is_feasible():
    best = search(budget=None, stop_eoc=100, **LIMIT)
    assert best.stop_reason == "eoc"
    assert best.feasibility >= 0.95


def test_a_design_on_its_limit_does_not_run_for_ever(monkeypatch):
    monkeypatch.setattr("fewruns.strategies.selection.subset.RUNS_TO_CALL_A_TIE", 60)
    opt = fr.create("auto", fr.Designs([0]), budget=None, stop_pgs=0.99, delta=1, **LIMIT)
    drive(opt, lambda trial: {"cost": 1.5, "wait": 10 + (-1) ** trial.id / 2}, steps=100)
    assert opt.recommend().stop_reason == "tie"


@pytest.mark.parametrize(
    "beds", [[20, 18, 30, 24], [2.5, 1.5, 30.5, 24.5]], ids=["counts", "reals"]
)
def test_an_output_without_noise_is_not_blurred(beds):
    def f(x, seed):
        return plan(x, seed) | {"beds": beds[x]}

    limit = [f"beds <= {beds[1]}"]
    best = search(f, fr.Designs(range(4)), budget=10, objective="cost", constraints=limit)
    assert (best.x, best.feasibility) == (1, 1)
    assert best.outputs["beds"].interval == (beds[1], beds[1])


def after(runs, crn=False, **goal):
    """The answer when each design has had the same seeds. `runs` has a list for each design."""
    opt = fr.create("equal", fr.Designs(range(len(runs))), budget=999, crn=crn, seed=1, **goal)
    left = [iter(each) for each in runs]
    drive(opt, lambda trial: next(left[trial.x]), steps=sum(map(len, runs)))
    return opt.recommend()


@pytest.mark.parametrize(("runs", "least", "most"), [(1, 0.7, 0.95), (2, 0.98, 1)])
def test_a_count_that_agrees_is_soon_trusted(runs, least, most):
    told = [[{"cost": cost, "wait": 9}] * runs for cost in (100, 335)]
    assert least < after(told, **LIMIT).feasibility < most


@pytest.mark.parametrize("waits", [(9.5, 9.7), (9, 9)], ids=["alike", "equal"])
def test_two_shared_seeds_are_two_runs_however_many_designs_had_them(waits):
    told = [[{"cost": x + wait, "wait": wait} for wait in waits] for x in range(20)]
    assert after(told, crn=True, **LIMIT).feasibility < 0.95
    assert after(told, **LIMIT).feasibility > 0.95


def test_an_interval_on_two_shared_seeds_has_one_degree_of_freedom():
    best = after([[x + 0.25, x + 0.75] for x in range(20)], crn=True)
    assert best.interval[1] - best.mean == pytest.approx(12.706 * 0.25, rel=0.01)
    assert best.designs[0]["interval"][1] == pytest.approx(best.interval[1], rel=0.01)


def test_an_output_that_is_always_zero_is_not_shown_as_a_chance():
    best = search(lambda x, seed: plan(x, seed) | {"lost": 0}, budget=20, **LIMIT)
    assert (best.outputs["lost"].mean, best.outputs["lost"].interval) == (0, None)


@pytest.mark.parametrize(("runs", "is_sure"), [(20, False), (400, True)])
def test_an_event_that_has_not_happened_yet_still_may(runs, is_sure):
    def f(x, seed):
        return plan(x, seed) | {"late": 0}

    best = search(f, fr.Designs([0]), runs, objective="cost", constraints=["late <= 0.02"])
    assert (best.feasibility >= 0.95) == is_sure


@pytest.mark.parametrize("first_sound", [0, 3])
def test_a_flag_without_noise_can_be_limited_to_zero(first_sound):
    def f(x, seed):
        return plan(x, seed) | {"broken": x < first_sound}

    best = search(f, objective="cost", constraints=["broken <= 0"])
    assert (best.x, best.feasibility) == (first_sound, 1)


def test_a_limit_that_bends_is_judged_as_its_two_sides_are():
    def chance(*limits):
        opt = fr.create("auto", fr.Designs([0]), budget=5, objective="wait", constraints=limits)
        opt.add(0, {"wait": fr.Estimate(10, 0.55)})
        return opt.recommend().feasibility

    exact = math.erf(1 / 0.55 / math.sqrt(2))
    assert chance("(wait - 10)**2 <= 1") == pytest.approx(exact, abs=0.005)
    assert chance("wait <= 11", "wait >= 9") == pytest.approx(exact, abs=0.005)


def test_a_formula_of_variables_ranks_and_the_safer_of_a_tie_wins():
    def f(x, seed):
        return {"wait": np.random.default_rng(seed).normal(17 - 3 * x["a"] - 2 * x["b"], 0.5)}

    space = {"a": fr.Int(0, 3), "b": fr.Int(0, 3)}
    best = search(f, space, objective="a + b", constraints=["wait <= 10"])
    assert (best.x, best.mean, best.method) == ({"a": 3, "b": 0}, 3, "ocba-sb")


def test_a_formula_is_of_the_means_and_not_of_each_run():
    def f(x, seed):  # the design on target is the noisy one
        return {"y": np.random.default_rng(seed).normal(*[(5, 4), (7, 0.1)][x])}

    best = search(f, fr.Designs([0, 1]), objective="(y - 5)**2")
    assert best.x == 0
    assert best.interval[0] == 0 <= best.mean < 1


def test_a_ratio_of_means_survives_runs_without_a_value():
    def f(x, seed):
        rng = np.random.default_rng(seed)
        arrivals = rng.poisson(2)
        return {"arrivals": arrivals, "served": rng.binomial(arrivals, x)}

    space = fr.Designs([0.3, 0.8, 0.5])
    best = search(f, space, objective="served / arrivals", direction="maximize")
    assert (best.x, best.failed) == (0.8, 0)
    assert best.interval[0] < 0.8 < best.interval[1]


def test_the_front_holds_the_undominated_designs_in_their_directions():
    means = [(0, 0), (2, 4), (4, 6), (3, 1), (6, 3)]

    def f(x, seed):
        cost, served = np.random.default_rng(seed).normal(means[x], 0.5)
        return {"cost": cost, "served": served}

    goal = {"objective": {"cost": "minimize", "served": "maximize"}}
    best = search(f, fr.Designs(range(5)), **goal)
    assert [member.x for member in best.front] == [0, 1, 2]
    assert best.x == 1
    limited = search(f, fr.Designs(range(5)), constraints=["served >= 2"], **goal)
    assert [member.x for member in limited.front] == [1, 2]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_front_size_limits_the_front_and_not_the_subset(size):
    best = search(front_size=size, budget=200, **BOTH)
    assert len(best.front) == size
    assert best.x in [member.x for member in best.front]
    assert sorted(best.subset) == list(range(8))


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("other", ["cost", "3 * cost + 1", "zero", "seven", "third"])
def test_objectives_that_agree_or_are_constant_give_a_front_of_one(other, crn):
    def f(x, seed):
        return plan(x, seed) | {"zero": 0, "seven": 7, "third": 1 / 3}

    best = search(f, objective=["cost", other], crn=crn, budget=80)
    assert [member.x for member in best.front] == [0]
    assert best.pcs > 0.9


def test_an_objective_that_is_only_noise_is_taken_for_constant_with_a_note():
    def f(x, seed):
        return plan(x, seed) | {"wait": np.random.default_rng(seed).normal()}

    best = search(f, **BOTH)
    assert [member.x for member in best.front] == [0]
    assert "differ in wait by no more than noise" in best.notes[0]


def test_a_design_whose_formula_has_no_value_yet_is_run_again():
    opt = fr.create("auto", fr.Designs([0, 1]), budget=30, seed=1, objective="lost / arrivals")
    for lost in (4, 5, 6):
        opt.add(0, {"lost": 0, "arrivals": 0})
        opt.add(1, {"lost": lost, "arrivals": lost + 2})
    assert opt.recommend().pcs < 0.95
    drive(opt, lambda trial: {"lost": 1 + 4 * trial.x, "arrivals": 7})
    assert opt.recommend().x == 0


def test_units_do_not_change_the_runs():
    def scaled(x, seed):
        outputs = plan(x, seed)
        return {"cost": outputs["cost"] * 2.0**40, "wait": outputs["wait"] * 2.0**-40}

    assert runs_of(search(scaled, **BOTH)) == runs_of(search(**BOTH))


def test_the_confirming_runs_go_to_each_member():
    best = search(front_size=3, confirm=12, **BOTH)
    assert [member.confirmed for member in best.front] == [True] * 3
    assert sum(runs_of(best).values()) == 100


def test_confirming_runs_that_refute_the_answer_move_to_a_safer_one():
    def worsening(trial):
        outputs = plan(trial.x, trial.seed)
        return outputs | {"wait": 25} if trial.id >= 80 and trial.x == 3 else outputs

    opt = fr.create("auto", PLANS, budget=100, confirm=20, seed=1, **LIMIT)
    trials = drive(opt, worsening)
    best = opt.recommend()
    assert (trials[80].x, best.x, best.confirmed) == (3, 4, True)


@pytest.mark.parametrize("goal", GOALS)
def test_pending_runs_are_spread_and_a_journal_resumes_alike(goal, tmp_path):
    def create():
        return fr.create("auto", PLANS, budget=90, seed=1, journal=tmp_path / "j", **GOALS[goal])

    opt = create()
    for batch in range(3):
        trials = [opt.ask() for _ in range(20)]
        assert batch > 1 or len({trial.x for trial in trials}) > 1
        for trial in reversed(trials):
            opt.tell(trial, plan(trial.x, trial.seed))
    resumed, copied = fr.load(tmp_path / "j"), pickle.loads(pickle.dumps(opt.recommend()))
    assert resumed.recommend() == opt.recommend() == copied
    twin = fr.create("auto", PLANS, budget=90, seed=1, **GOALS[goal])
    for _ in range(3):
        for trial in reversed([twin.ask() for _ in range(20)]):
            twin.tell(trial, plan(trial.x, trial.seed))
    assert [resumed.ask().x for _ in range(9)] == [twin.ask().x for _ in range(9)]


def test_a_design_that_fails_is_dropped():
    best = search(lambda x, seed: None if x == 3 else plan(x, seed), **LIMIT)
    assert (best.x, best.dropped) == (4, [3])
    assert best.failed < 10


def test_a_wild_value_that_decides_the_choice_is_noted():
    opt = fr.create("equal", PLANS, budget=160, seed=1, **LIMIT)
    drive(opt, lambda t: {"cost": 3, "wait": 900} if t.id == 11 else plan(t.x, t.seed))
    assert "A run of 3 gave wait = 900" in opt.recommend().notes[0]


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("budget", [1, 2, 5, 9])
@pytest.mark.parametrize("crn", [False, True])
def test_auto_takes_any_budget(goal, budget, crn):
    opt = fr.create("auto", PLANS, budget=budget, seed=1, crn=crn, **GOALS[goal])
    assert opt.recommend().mean is None
    trials = drive(opt, lambda trial: plan(trial.x, trial.seed))
    best = opt.recommend()
    assert best.x in [trial.x for trial in trials]
    assert (best.pcs is None) == (budget < 8)
    assert budget > 1 or (best.interval is None and (best.feasibility or 0) < 0.95)


@pytest.mark.parametrize("goal", GOALS)
def test_a_method_for_one_number_refuses_and_names_the_others(goal):
    for method in sorted(set(SELECTIONS) - {"ocba-sb", "ocba-ll", "equal"}):
        with pytest.raises(fr.OptionError, match=r"methods auto, ocba-sb, equal, ocba-ll$"):
            fr.create(method, PLANS, budget=200, **GOALS[goal], **required_options(method))


@pytest.mark.parametrize(
    "option", [{"m": 2}, {"stop_eoc": 1}, {"stop_wald": 0.9}, {"prior": (0, 1, 1, 1)}], ids=min
)
def test_options_without_a_meaning_for_a_front_are_refused(option):
    with pytest.raises(fr.OptionError, match=f"{min(option)} cannot go with several objectives"):
        fr.create("auto", PLANS, budget=100, **BOTH, **option)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["normal", "exponential", "0 or 1"])
def test_when_nothing_is_feasible_few_searches_claim_otherwise(noise):
    def f(x, seed):
        rng = np.random.default_rng(seed)
        draws = {
            "normal": rng.normal(1),
            "exponential": rng.exponential(),
            "0 or 1": rng.random() < 0.2,
        }
        return {"cost": x + rng.normal(), "y": float(draws[noise])}

    limit = [f"y <= {0.19 if noise == '0 or 1' else 0.97}"]
    answers = [search(f, budget=48, seed=s, objective="cost", constraints=limit) for s in range(60)]
    claims = sum(best.feasibility >= 0.95 for best in answers)
    assert claims <= 60 * 0.05 + 2 * math.sqrt(60 * 0.05 * 0.95)
