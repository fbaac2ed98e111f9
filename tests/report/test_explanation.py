"""An explanation is checked against simulators whose means are known."""

import doctest
import pickle

import numpy as np
import pytest
from helpers import SEARCHES, drive, noise

import fewruns as fr
from benchmarks.explain import three_of_twenty
from fewruns.report import explanation
from fewruns.report.plots import front, model

SQUARE = [(0, 1)] * 2


def bowl(x, seed):
    return 4 * (x[0] - 0.4) ** 2 + (x[1] - 0.5) ** 2 + 0.01 * noise(seed)


def sampled(f, runs, space=SQUARE, **options):
    """An optimizer that was told of runs at random points of the unit cube."""
    opt = fr.create("es", space, budget=100, seed=1, **options)
    for seed, x in enumerate(np.random.default_rng(0).random((runs, len(space)))):
        opt.add(x, f(x, seed))
    return opt


def covers(estimate, truth):
    return estimate.interval[0] <= truth <= estimate.interval[1]


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
def test_three_of_twenty_variables_come_first(method):
    def f(x, seed):
        return abs(x[3] - 0.3) + (x[11] - 0.7) ** 2 + x[17] / 2 + 0.03 * noise(seed)

    best = fr.minimize(f, [(0, 1)] * 20, budget=200, method=method, seed=1)
    shares = fr.explain(best).importance
    assert set(list(shares)[:3]) == {3, 11, 17} and sum(shares.values()) == pytest.approx(1)


@pytest.mark.slow
def test_two_variables_that_matter_only_as_a_product_are_found():
    opt, active = three_of_twenty("es", 104)
    assert set(list(fr.explain(opt).importance)[:3]) == active


def test_shares_are_those_of_the_variance():
    why = fr.explain(sampled(lambda x, seed: 3 * x[0] + x[1] + 0.05 * noise(seed), 60))
    assert why.importance == pytest.approx({0: 0.9, 1: 0.1}, abs=0.02)
    assert why.fit > 0.98 and not why.notes


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("space", [SQUARE, fr.Designs(range(6))], ids=["variables", "list"])
def test_pure_noise_ranks_nothing_even_if_the_seed_foretells_it(space, crn):
    method = "es" if space is SQUARE else "auto"
    best = fr.minimize(
        lambda x, seed: noise(seed), space, budget=60, method=method, seed=1, crn=crn
    )
    why = fr.explain(best)
    assert (why.importance, why.tolerance(1), why.alternatives(1)) == ({}, {}, [])
    assert why.fit < 0.15 and repr(why).startswith("warning     The runs show no clear effect")


def test_a_poor_model_says_so_before_it_ranks():
    text = repr(fr.explain(sampled(lambda x, seed: 2.5 * x[0] + noise(seed), 120)))
    assert 0 < text.index("predicts badly") < text.index("importance")


KINDS = {
    "lognormal": lambda rng, mean: mean * rng.lognormal(-0.5, 1),
    "count": lambda rng, mean: rng.poisson(mean),
    "0/1": lambda rng, mean: rng.random() < mean,
    "rare loss": lambda rng, mean: mean - 1 + 0.01 * rng.normal() + 20 * (rng.random() < 0.05),
}


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_prediction_is_of_the_mean_and_not_of_a_typical_run(kind, direction):
    def f(x, seed):
        return float(KINDS[kind](np.random.default_rng(seed), 0.2 + 0.6 * x[0]))

    opt = sampled(f, 200, [(0, 1)], direction=direction)
    values = np.array([run["value"] for run in opt.history])
    predict, error = fr.explain(opt).predict, values.std() / np.sqrt(len(values))
    guesses = {0.2 + 0.6 * x: predict([x]) for x in np.arange(0.05, 1, 0.1)}
    assert np.mean([g.mean for g in guesses.values()]) == pytest.approx(values.mean(), abs=error)
    assert sum(map(covers, guesses.values(), guesses)) >= 7  # neighbours miss together
    assert np.median([guess.stderr for guess in guesses.values()]) < 4 * error


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tolerance_ends_where_the_mean_has_worsened_by_the_loss(sign):
    direction = "minimize" if sign > 0 else "maximize"
    opt = sampled(lambda x, seed: sign * bowl(x, seed), 80, [(0, 1)] * 3, direction=direction)
    why, best = fr.explain(opt), opt.recommend().x
    reach = np.sqrt(0.1 / 4 + (best[0] - 0.4) ** 2)
    assert why.tolerance(0.1)[0] == pytest.approx((0.4 - reach, 0.4 + reach), abs=0.01)
    assert why.tolerance(0.1)[2] == (0, 1)


def test_alternatives_spread_along_a_ridge():
    def mean(x):
        return (x[0] * x[1] - 0.25) ** 2

    opt = sampled(lambda x, seed: mean(x) + 0.001 * noise(seed), 120, [(0, 1)] * 4)
    best, others = opt.recommend().x, np.array(fr.explain(opt).alternatives(0.005))
    assert len(others) == 5 and max(map(mean, others)) < mean(best) + 0.005
    assert others[:, 0].min() < 0.35 and others[:, 0].max() > 0.9


def test_tolerances_and_alternatives_keep_to_the_constraints(limited):
    why, best = fr.explain(limited), limited.x
    ends = [best | {name: end} for name, both in why.tolerance(200).items() for end in both]
    others = why.alternatives(200)
    assert len(others) == 5 and why.tolerance(200)["doctors"][1] > best["doctors"]
    for x in ends + others:
        assert 2 * x["doctors"] + x["nurses"] >= 20 and x["nurses"] <= 2 * x["doctors"] + 1


def test_shares_that_sum_to_one_move_only_together():
    rule = "x[0] + x[1] + x[2] == 1"
    best = fr.minimize(bowl, [(0, 1)] * 3, budget=50, method="es", seed=1, constraints=[rule])
    why = fr.explain(best)
    assert all(high - low < 1e-6 for low, high in why.tolerance(0.1).values())
    assert np.sum(why.alternatives(0.1), axis=1) == pytest.approx([1] * 5)


@pytest.mark.parametrize("bad", [None, 1e9], ids=["failure", "penalty"])
def test_nothing_is_offered_where_runs_go_wrong(bad):
    why = fr.explain(sampled(lambda x, seed: bad if x[0] < 0.3 else bowl(x, seed), 120))
    assert min(why.tolerance(1)[0][0], *(x[0] for x in why.alternatives(1))) > 0.23
    assert bad is None or why.predict([0.1, 0.5]).mean == bad


def test_another_output_or_a_formula_can_be_explained(limited):
    x, wait = limited.x, fr.explain(limited, "wait")
    truth = 200 / (2 * x["doctors"] + x["nurses"])
    assert covers(wait.predict(x), truth) and wait.importance["reserve"] < 0.01
    assert covers(fr.explain(limited, "wait**2 + doctors").predict(x), truth**2 + x["doctors"])
    assert fr.explain(limited, "3 * doctors").predict(x).stderr == 0


def test_designs_lend_their_entries_as_variables():
    plans = [{"id": f"{a}{b}", "a": a, "b": b} for a in (1, 2, 3) for b in "uv"]

    def f(x, seed):
        return x["a"] + 3 * (x["b"] == "u") + 0.05 * noise(seed)

    best = fr.minimize(f, fr.Designs(plans), budget=60, seed=1)
    why = fr.explain(best)
    assert why.importance == pytest.approx({"b": 27 / 35, "a": 8 / 35}, abs=0.03)
    assert why.tolerance(1.5) == {"a": (1, 2), "b": ["v"]} and why.alternatives(1.5) == [plans[3]]
    assert why.predict(best.x) == fr.Estimate(best.mean, best.stderr, best.interval, best.n)


def test_variables_that_moved_together_are_not_told_apart():
    opt = fr.create("es", SQUARE, budget=50, seed=1)
    for seed, t in enumerate(np.linspace(0, 1, 30)):
        opt.add([t, t], t + 0.02 * noise(seed))
    assert "changed together" in fr.explain(opt).notes[0]


def test_a_journal_and_a_pickle_explain_alike_and_later_runs_change_nothing(tmp_path):
    opt = fr.create("es", SQUARE, budget=80, seed=1, journal=tmp_path / "search.jsonl")
    drive(opt, lambda trial: bowl(trial.x, trial.seed), steps=40)
    why = fr.explain(opt)
    others = [fr.load(tmp_path / "search.jsonl"), pickle.loads(pickle.dumps(opt))]
    drive(opt, lambda trial: 5.0)
    assert [fr.explain(other).importance for other in others] == [why.importance] * 2


def test_earlier_results_that_lie_off_the_steps_inform_the_model():
    earlier = [{"x": {"a": a}, "value": (a - 4) ** 2} for a in np.linspace(0.05, 9.95, 30)]
    opt = fr.create("surrogate", {"a": fr.Int(0, 10)}, budget=30, seed=1, warm_start=earlier)
    opt.add({"a": 4}, 0.0)
    assert fr.explain(opt).predict({"a": 8}).mean == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize("runs", [1, 2, 5])
def test_a_few_runs_give_no_interval(runs):
    assert fr.explain(sampled(bowl, runs)).predict([0.9, 0.9]).interval is None


def test_what_cannot_be_explained_is_refused(limited):
    listed = fr.create("equal", fr.Designs(["a", "b"]), budget=9)
    listed.add("a", 1.0)
    for call, cause in [
        (lambda: fr.explain(fr.create("es", SQUARE, budget=9)), "until a run has a result"),
        (lambda: fr.explain(listed.recommend()), "pass the optimizer"),
        (lambda: fr.explain(listed, "wait"), "no named outputs"),
        (lambda: fr.explain(limited, "wiat"), "choose from .*'wait'"),
        (lambda: fr.explain(limited).tolerance(-1), "loss must be"),
        (lambda: fr.explain(limited).predict({"doctors": 3}), "lacks the variables"),
        (lambda: fr.explain(listed).predict("b"), "no result"),
    ]:
        with pytest.raises(fr.FewrunsError, match=cause):
            call()


@pytest.mark.slow
@pytest.mark.parametrize("module", [explanation, front, model], ids=["explain", "front", "model"])
def test_docstring_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # one example writes a page
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
