"""Designs are printed by name, and each has a row."""

import functools
import pickle

import numpy as np
import pytest

import fewruns as fr
from fewruns.study.review import review
from tests.helpers import drive, noise


class Scenario:
    def __init__(self, **settings):
        vars(self).update(settings)


class Spoken(Scenario):
    def __str__(self):
        return "as spoken"


def shortest_first():
    pass


def finished(designs, f=lambda trial: trial.tag["design"] + noise(trial.seed) / 9, **options):
    opt = fr.create("auto", designs, **{"budget": 20, "seed": 1} | options)
    drive(opt, f)
    return opt.recommend()


def test_names_stand_in_for_the_designs_even_equal_ones():
    designs = fr.Designs([{"a": 1}] * 3, names=["north", "<south>", "east"])
    best = finished(designs, lambda t: t.tag["design"] if t.tag["design"] < 2 else None, m=2)
    text = str(pickle.loads(pickle.dumps(best)))
    assert best.x == {"a": 1}
    assert "x       north\n" in text
    assert "subset  north; <south>\n" in text
    assert "dropped east" in text
    assert "north; &lt;south&gt;" in best._repr_html_()
    assert [row["design"] for row in best.designs] == ["north", "<south>", "east"]


UNNAMED = {
    "Scenario (position 0)": Scenario(),
    "today (position 0)": Scenario(name="today"),
    "as spoken (position 0)": Spoken(),
    "shortest_first (position 0)": shortest_first,
    "<lambda> (position 0)": lambda: 0,
    "rule=Scenario (position 0)": {"rule": Scenario()},
    "functools.partial(shortest_first) (position 0)": functools.partial(shortest_first),
    "'meet at 0x10'": "meet at 0x10",
}


@pytest.mark.parametrize("name", UNNAMED)
def test_no_address_is_printed(name):
    assert str(finished(fr.Designs([UNNAMED[name], 1]))).startswith(f"x       {name}\n")


def test_a_position_is_that_in_the_users_list():
    designs = fr.Designs([Scenario(beds=beds) for beds in (9, 1, 2)])
    best = finished(designs, constraints=[lambda x: x.beds < 5])
    assert str(best).startswith("x       Scenario (position 1)\n")


def test_a_choice_among_objects_prints_without_an_address():
    space = {"rule": fr.Choice([Scenario(name="fifo")]), "beds": fr.Int(1, 2)}
    assert "rule=fifo" in str(finished(space, lambda trial: trial.x["beds"]))


def test_the_rows_hold_each_designs_runs_best_first():
    opt = fr.create("auto", fr.Designs(list("abcd")), budget=9, direction="maximize")
    assert [row["n"] for row in opt.recommend().designs] == [0] * 4
    for x, value in [("a", 1), ("a", 3), ("c", 6), ("c", 8), ("c", None), ("d", None)]:
        opt.add(x, value)
    best = opt.recommend()
    rows = [(row["design"], row["mean"], row["n"], row["failed"]) for row in best.designs]
    assert rows == [("c", 7, 2, 1), ("a", 2, 2, 0), ("d", None, 0, 1), ("b", None, 0, 0)]
    assert best.designs[1]["interval"] == pytest.approx((2 - 4.3027, 2 + 4.3027), abs=1e-3)


def test_with_shared_seeds_the_rows_have_gaps_that_are_surer_than_the_means():
    def f(trial):
        return trial.x + 50 * noise(trial.seed) + noise(trial.seed + trial.x) / 9

    other = finished(fr.Designs([1, 2]), f, crn=True).designs[1]
    assert 0.7 < other["gap_interval"][0] < 1 < other["gap_interval"][1] < 1.3
    assert other["stderr"] > 5


def test_a_search_over_variables_has_no_rows():
    assert finished([(0, 1)], lambda trial: trial.x[0], budget=3).designs is None


def test_a_table_is_judged_as_a_search_with_its_runs():
    codes, rng = np.repeat(np.arange(4), 6), np.random.default_rng(0)
    columns = {"cost": rng.normal(codes, 0.1), "wait": rng.normal(13.5 - 3 * codes)}
    columns["wait"][0] = np.nan
    designs, goal = fr.Designs(list("abcde")), {"objective": "cost", "constraints": ["wait <= 10"]}
    best, plan = review(designs, codes, columns, runs=10, **goal)
    opt = fr.create("auto", designs, budget=50, **goal)
    for row, code in enumerate(codes):
        opt.add("abcd"[code], {name: column[row] for name, column in columns.items()})
    assert (best.x, best.failed, best.designs) == ("c", 1, opt.recommend().designs)
    assert (plan.sum(), plan[4], plan.argmax()) == (10, 1, 1)
