"""`stop_eoc` ends a search over variables once little is left to gain."""

import json

import numpy as np
import pytest

import fewruns as fr
from fewruns.study.stopping.opportunity import Opportunity

SPACE = [(0, 1)] * 2


def loss(x):
    return 100 * float(((x - [0.3, 0.6]) ** 2).sum())


def f(x, seed):
    return loss(x) + np.random.default_rng(seed).normal()


@pytest.mark.parametrize("method", ["auto", "es", "ga", "taguchi-eda", "partition"])
def test_it_stops_early_and_confirms(method):
    best = fr.minimize(f, SPACE, budget=400, seed=1, method=method, stop_eoc=0.5)
    assert (best.stop_reason, best.confirmed, best.n) == ("eoc", True, 10)
    assert len(best.history) < 200 and loss(best.x) < 1


@pytest.mark.slow
def test_a_smaller_figure_takes_more_runs_and_the_budget_still_binds():
    best = fr.minimize(f, SPACE, budget=80, seed=1, method="es", stop_eoc=1e-5)
    assert best.stop_reason == "budget" and best.confirmed


def test_it_needs_no_budget_and_works_upward_beside_a_baseline():
    best = fr.maximize(
        lambda x, seed: -f(x, seed), SPACE, budget=None, seed=1, stop_eoc=0.5, baseline=[1, 1]
    )
    assert best.stop_reason == "eoc" and best.confirmed and best.improvement.interval[0] > 50


@pytest.mark.slow
def test_it_does_not_stop_on_a_plateau_that_may_hide_something():
    best = fr.minimize(
        lambda x, seed: f(np.array([0.3, 0.6]), seed),
        SPACE,
        budget=90,
        method="es",
        seed=1,
        stop_eoc=5,
    )
    assert best.stop_reason == "budget"


def test_a_replay_fits_nothing_and_decides_alike(tmp_path, monkeypatch):
    path, options = tmp_path / "j", {"budget": 400, "method": "es", "seed": 1, "stop_eoc": 0.5}
    best = fr.minimize(f, SPACE, journal=path, **options)
    assert json.loads(path.read_text().splitlines()[0])["version"] == 2
    with pytest.raises(fr.JournalError, match="different stop_eoc"):
        fr.minimize(f, SPACE, journal=path, **options | {"stop_eoc": 0.1})
    monkeypatch.setattr(Opportunity, "expected_cost", None)
    opt = fr.load(path)
    assert opt.done and opt.recommend() == best
    opt.extend(10)
    assert not opt.done


def test_none_leaves_a_journal_at_format_1(tmp_path):
    fr.create("es", SPACE, budget=50, stop_eoc=None, journal=tmp_path / "j")
    header = json.loads((tmp_path / "j").read_text().splitlines()[0])
    assert header["version"] == 1 and header["options"] == {}


@pytest.mark.slow
def test_under_a_limit_the_answer_is_safe_and_near_the_best():
    def outputs(x, seed):
        return {
            "wait": 10 * (1 - x[0]) + 0.2 * np.random.default_rng([seed, 1]).normal(),
            "cost": f(x, seed),
        }

    best = fr.minimize(
        outputs, SPACE, budget=300, seed=1, objective="cost", constraints="wait <= 5", stop_eoc=1
    )
    assert best.stop_reason == "eoc" and best.x[0] >= 0.5 and loss(best.x) < 4 + 2


def test_auto_keeps_to_a_list_only_if_every_combination_can_be_run():
    space = {"a": fr.Int(1, 10), "b": fr.Int(1, 10)}
    assert fr.create("auto", space, budget=100, stop_eoc=1).method == "ocba-ll"
    assert fr.create("auto", space, budget=99, stop_eoc=1).method == "surrogate"


@pytest.mark.parametrize(
    ("space", "options", "cause"),
    [
        (SPACE, {"stop_eoc": 0}, "positive"),
        (SPACE, {"stop_eoc": "1"}, "positive"),
        (SPACE, {"stop_eoc": 1, "objective": ["a", "b"]}, "one objective"),
        ([(0, 1)] * 101, {"stop_eoc": 1}, "at most 100 variables"),
    ],
)
def test_refusals(space, options, cause):
    with pytest.raises(fr.OptionError, match=cause):
        fr.create("auto", space, budget=100, **options)
