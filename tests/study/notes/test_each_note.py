"""Each note appears in its case, and not in the case that looks most like it."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fewruns as fr
from benchmarks.notes_cases import Case

SEARCHES = [
    pytest.param("surrogate", marks=pytest.mark.slow),
    "es",
    "ga",
    "taguchi-eda",
    "partition",
]
PLANE = {"a": fr.Float(0, 1), "b": fr.Float(0, 1)}
LIST = fr.Designs(range(8))


def noise(trial, *key):
    return np.random.default_rng([trial.seed, *key]).normal()


def bowl(x, a=0.4, b=0.6):
    return (x["a"] - a) ** 2 + (x["b"] - b) ** 2


def search(f, space=PLANE, method="es", workers=1, **options):
    opt = fr.create(method, space, **{"budget": 100, "seed": 1} | options)
    while not opt.done:
        for trial in opt.ask_many(workers):
            opt.tell(trial, f(trial))
    return opt.recommend()


def said(*arguments, **options):
    return " ".join(search(*arguments, **options).notes)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_bound_is_named(method):
    text = said(lambda t: bowl(t.x, a=1.5) + 0.02 * noise(t), method=method, budget=60)
    assert "upper bound of a (1), and the trend points past it" in text


@pytest.mark.parametrize("ideal", [0.0, 0.04])
@pytest.mark.parametrize("size", [0, 0.01])
def test_an_optimum_on_or_near_a_bound_is_not_past_it(ideal, size):
    assert said(lambda t: bowl(t.x, a=ideal) + size * noise(t)) == ""


@pytest.mark.slow
def test_a_search_that_keeps_to_a_bound_still_learns_of_it():
    """Most runs lie on the bound, so the slope there is vague."""
    problem = Case("bound", "auto", 206)
    assert "lower bound of x[0]" in " ".join(problem.search().recommend().notes)


@pytest.mark.parametrize(("ideal", "expected"), [(1, ""), (-2, "lower bound of tills (1)")])
def test_a_bound_of_a_grid_that_is_run_as_a_list(ideal, expected):
    space = {"tills": fr.Int(1, 6), "open": fr.Int(0, 1)}
    best = search(
        lambda t: -((t.x["tills"] - ideal) ** 2) + t.x["open"] + 0.1 * noise(t),
        space,
        "auto",
        direction="maximize",
    )
    assert best.designs and len(best.notes) == bool(expected) and expected in " ".join(best.notes)


@pytest.mark.slow
@pytest.mark.parametrize(("price", "bound"), [(0.5, "upper bound of a"), (3, "lower bound of a")])
def test_a_limit_can_press_the_answer_against_a_bound(price, bound):
    """The objective alone wants less of both, and the limit is cheapest to meet with one."""
    text = said(
        lambda t: {"served": t.x["a"] + t.x["b"] + 0.01 * noise(t)},
        {"a": fr.Float(0, 1), "b": fr.Float(0, 2)},
        "surrogate",
        budget=40,
        objective=f"{price} * a + b",
        constraints="served >= 1.5",
    )
    assert bound in text


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "es", "paper": True},
        {"space": LIST, "method": "auto"},
        {"space": LIST, "method": "auto", "crn": True},
    ],
    ids=["search", "paper", "list", "paired list"],
)
def test_pure_noise_is_named_once(options):
    def f(trial):
        return noise(trial) + noise(trial, trial.id)

    texts = [said(f, seed=seed, **options) for seed in range(5)]
    assert sum(text.count("stands out from the noise") == 1 for text in texts) >= 4


@pytest.mark.parametrize("method", SEARCHES[1:])
def test_a_faint_effect_under_a_large_common_noise_is_not_noise(method):
    best = search(lambda t: bowl(t.x, 0.3, 0.7) + noise(t), method=method, crn=True)
    assert best.notes == [] and bowl(best.x, 0.3, 0.7) < 0.01


def test_designs_that_differ_under_a_large_common_noise_are_not_noise():
    def f(trial):
        return 0.1 * trial.x + 10 * noise(trial) + 0.1 * noise(trial, trial.x + 1)

    assert said(f, LIST, "equal", crn=True) == ""


@pytest.mark.parametrize(
    ("fails", "where"),
    [
        (lambda t: t.x["a"] > 0.5, "with a >= 0.5"),
        (lambda t: t.x["mode"] == "slow", "with mode = 'slow'"),
        (lambda t: 40 <= t.id < 55, "15 of the 15 between run 41 and run 55"),
        (lambda t: noise(t, 1) > 0.7, "no clear pattern"),
    ],
    ids=["range", "choice", "period", "random"],
)
def test_failures_are_placed(fails, where):
    space = PLANE | {"mode": fr.Choice(["slow", "fast", "mixed"])}
    best = search(lambda t: None if fails(t) else bowl(t.x) + 0.02 * noise(t), space, "partition")
    assert f"{best.failed} of the 100 runs failed" in best.notes[0] and where in best.notes[0]


def test_failing_designs_are_named():
    designs = fr.Designs(range(4), names=["north", "east", "south", "west"])
    text = said(lambda t: None if t.x == 2 and t.id % 3 else t.x + noise(t), designs, "equal")
    assert "of south, and 0 of the others" in text


def test_a_few_failures_get_no_note():
    assert said(lambda t: None if t.id in (7, 50, 81) else bowl(t.x) + 0.02 * noise(t)) == ""


def test_a_search_that_was_cut_short_says_so_only_at_its_end():
    def f(trial):
        return np.abs(trial.x - np.linspace(0.15, 0.85, 20)).sum() + 0.02 * noise(trial)

    opt = fr.create("es", [(0, 1)] * 20, budget=100, seed=1)
    while not opt.done:
        assert opt.spent != 90 or opt.recommend().notes == []
        opt.tell(trial := opt.ask(), f(trial))
    assert "still improving" in " ".join(opt.recommend().notes)


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("kind", ["variables", "list"])
def test_the_baselines_pairs_show_whether_crn_would_help(shared, kind):
    def f(trial):
        mean = trial.x if kind == "list" else 10 * bowl(trial.x)
        return (
            mean + 0.03 * noise(trial, trial.id + 1) + 0.3 * noise(trial, 0 if shared else trial.id)
        )

    space, today = (LIST, 5) if kind == "list" else (PLANE, {"a": 0.9, "b": 0.1})
    method = "auto" if kind == "list" else "es"
    assert ("crn=True" in said(f, space, method, budget=200, baseline=today)) == shared


def test_crn_is_advised_where_the_baseline_is_far_noisier_than_the_answer():
    def f(trial):
        return (0.1 + trial.x) * (1 + 0.2 * noise(trial) + 0.02 * noise(trial, trial.id + 1))

    assert "crn=True" in said(f, LIST, "auto", budget=200, baseline=7)


def test_workers_with_copies_of_one_generator():
    copies = [np.random.default_rng(5) for _ in range(4)]
    text = said(lambda t: bowl(t.x) + 0.05 * copies[t.id % 4].normal(), workers=4, budget=200)
    assert "Different seeds gave identical values in" in text


@pytest.mark.parametrize("workers", [1, 4])
def test_jobs_with_a_fresh_copy_of_one_generator(workers):
    sent = pickle.dumps(np.random.default_rng(5))
    text = said(lambda t: bowl(t.x) + pickle.loads(sent).normal(), workers=workers)
    assert ("identical values while several runs" in text) == (workers > 1)


def test_a_function_without_a_seed_is_taken_to_have_no_noise():
    with ThreadPoolExecutor(2) as pool:
        assert fr.minimize(bowl, PLANE, budget=60, method="es", seed=1, executor=pool).notes == []


@pytest.mark.parametrize(
    "draw",
    [lambda z: round(z), lambda z: round(9 * z) / 37, lambda z: max(z, 0), lambda z: round(z, 2)],
    ids=["count", "share", "often zero", "rounded"],
)
def test_outputs_that_tie_by_nature_are_not_copies(draw):
    texts = [
        said(lambda t: math.pi * t.x + draw(noise(t)), LIST, "equal", workers=4, seed=seed)
        for seed in range(5)
    ]
    assert texts == [""] * 5


@pytest.mark.parametrize("method", SEARCHES)
def test_drift_is_named_with_its_size(method):
    text = said(lambda t: bowl(t.x) + 0.02 * noise(t) - 0.01 * t.id, method=method, budget=60)
    assert "drift" in text and 0.4 < float(text.split("fell by about ")[1].split()[0]) < 0.8


@pytest.mark.parametrize("method", ["auto", "equal", "kn++"])
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_a_list_is_ranked_without_the_drift(method, direction):
    sign, options = 1 if direction == "minimize" else -1, {"delta": 0.05} if "kn" in method else {}
    for seed in range(5):
        best = search(
            lambda t: sign * (0.2 * t.x + 0.05 * noise(t) - 0.25 * t.id),
            LIST,
            method,
            seed=seed,
            direction=direction,
            **options,
        )
        assert best.x == 0 and best.subset == [0] and best.pcs <= 0.5 and not best.guaranteed
        assert ("fell" if sign > 0 else "rose") in best.notes[0]


def test_drift_is_found_in_a_limited_output_but_not_in_an_unused_one():
    def f(trial):
        wait = 0.3 * trial.x + 0.1 * noise(trial) + 0.02 * trial.id
        return {"cost": -trial.x + 0.1 * noise(trial, 1), "wait": wait}

    assert said(f, LIST, "auto", objective="cost") == ""
    assert "values of wait drift" in said(
        f, LIST, "auto", objective="cost", constraints="wait <= 2"
    )


def test_the_order_of_telling_is_no_drift():
    opt = fr.create("equal", LIST, budget=160, seed=1)
    results = [(trial.x + noise(trial), trial.id) for trial in opt.ask_many(160)]
    for value, trial_id in sorted(results):
        opt.tell(trial_id, value)
    assert opt.recommend().notes == []
