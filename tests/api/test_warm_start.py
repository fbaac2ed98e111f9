"""Earlier results in a search whose space or goal may have changed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import drive, noise
from journaled import MIXED, create, records, simulate, triage

import fewruns as fr
from fewruns.api.optimizer import study_of

A = {"a": fr.Float(0, 5)}


def warm(source, space=A, method="es", **options):
    return fr.create(method, space, budget=20, seed=5, warm_start=source, **options)


def rows(*values):
    return [{"x": {"a": a}, "value": float(a)} for a in values]


def kept(opt):
    return [(run["x"], run["seed"], run["state"]) for run in opt.history]


def as_source(form, opt, folder):
    if form == "csv":
        frame = opt.to_frame()
        frame.map(lambda cell: getattr(cell, "__name__", cell)).to_csv(folder / "runs.csv")
    paths = {"csv": folder / "runs.csv", "journal": str(folder / "old.jsonl")}
    return (paths | {"rows": opt.history, "frame": opt.to_frame(), "optimizer": opt})[form]


FORMS = ["rows", "frame", "csv", "journal", "optimizer"]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_brings_every_run_uncharged_into_a_wider_space(form, tmp_path):
    drive(old := create("es", tmp_path / "old.jsonl"), simulate, steps=15)
    wider = MIXED | {"a": fr.Float(-5, 9), "b": fr.Choice([None, triage, "x"])}
    opt = warm(as_source(form, old, tmp_path), wider)
    assert kept(opt) == kept(old) and opt.spent == 0 and not opt.recommend().notes[1:]
    assert [run["value"] for run in opt.history] == [run["value"] for run in old.history]
    assert pickle.loads(pickle.dumps(opt)).ask() == opt.ask()


@pytest.mark.parametrize("form", FORMS)
def test_outputs_are_judged_by_the_new_goal(form, tmp_path):
    space = {"value": fr.Int(0, 9)}
    old = fr.create("es", space, budget=9, objective="cost", journal=tmp_path / "old.jsonl")
    told = {"cost": 1.0, "wait": fr.Estimate(2.0, 0.5), "state": "fine", "value": 7.0}
    old.add({"value": 3}, told)
    (run,) = warm(as_source(form, old, tmp_path), space, objective="wait + value").history
    assert (run["x"], run["value"], run["stderr"]) == ({"value": 3}, 5, 0.5)
    assert run["outputs"] == told


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "items",
    [[{"a": 1, "b": "x"}, {"a": 2.5}, {"a": 3}], ["north", 2, triage], [(1, 2), (2, 1), (1, 2, 3)]],
    ids=["dicts", "labels", "tuples"],
)
def test_designs_are_found_in_a_list_that_has_changed(form, items, tmp_path):
    old = fr.create("equal", fr.Designs(items), budget=6, journal=tmp_path / "old.jsonl")
    drive(old, lambda trial: noise(trial.seed))
    with pytest.warns(UserWarning, match="2 of 6 earlier results: 2 of a design that is not"):
        opt = warm(as_source(form, old, tmp_path), fr.Designs(items[:0:-1]), "equal")
    assert kept(opt) == [run for run in kept(old) if run[0] != items[0]]


@pytest.mark.parametrize("form", ["frame", "csv", "journal"])
def test_objects_are_found_by_their_names(form, tmp_path):
    def plans(*names):
        return fr.Designs([object() for _ in names], names=names)

    old = fr.create("equal", plans("a", "b"), budget=2, journal=tmp_path / "old.jsonl")
    drive(old, lambda trial: trial.id)
    new = warm(as_source(form, old, tmp_path), plans("c", "b", "a"), "equal")
    columns = ["design", "value"]
    assert new.to_frame()[columns].equals(old.to_frame()[columns])


def test_results_against_a_new_constraint_are_never_the_answer():
    source, same = rows(*np.linspace(0, 5, 11)), dict(constraints=["a >= 2"])
    assert warm(source, method="surrogate", **same).recommend().x["a"] == pytest.approx(2, abs=0.01)
    with pytest.warns(UserWarning, match="4 of 11"):
        assert len(warm(source, **same).history) == 7


def test_bounds_and_an_enumerated_space():
    old = fr.minimize(sum, [(0, 1)] * 2, budget=5, method="es")
    for source in (old, old.to_frame()):
        new = warm(source, [(-1, 1)] * 2).history
        assert np.array_equal([run["x"] for run in new], [run["x"] for run in old.history])
    assert warm(rows(2, 3), {"a": fr.Int(0, 3)}, "ocba-sb").recommend().x == {"a": 2}


def test_what_is_left_out_is_counted():
    source = [
        *rows(1, 2.5, 5.2, 9, 9),
        {"x": {"a": 1}, "value": None, "state": "pending"},
        {"x": {"a": 2}, "value": None, "state": "failed"},
        *[{"x": {"a": 3}, "value": 1.0, "seed": 7}] * 2,
        {"x": {"a": 3}, "value": 2.0, "seed": 7},
    ]
    counts = '4 of 10 earlier results: 2 too far outside the bounds of "a"; 1 without a result; 1 '
    with pytest.warns(UserWarning, match=counts):
        opt = warm(source, {"a": fr.Int(0, 5)}, "surrogate")
    notes = " ".join(opt.recommend().notes)
    assert counts in notes and "settings of 2 of the earlier results" in notes
    assert [(run["x"]["a"], run["seed"]) for run in opt.history] == [
        *[(1, None), (2, None), (3, 7), (3, None)]
    ]
    with pytest.warns(UserWarning, match="6 of 10 .* 2 at settings that the space does not allow"):
        warm(source, {"a": fr.Int(0, 5)})


@pytest.mark.parametrize("goal", [{}, {"constraints": ["wait <= 99"]}], ids=["plain", "limit"])
def test_results_off_the_grid_inform_the_model_and_are_never_the_answer(goal, tmp_path):
    def row(a):
        return {"a": a, "cost": np.cos(a / 3) + 0.01 * noise(int(a + 9)), "wait": np.sin(a)}

    frame = pd.DataFrame(map(row, [0, 1, 2, 19, 20, *np.arange(-2.5, 23)]))
    same = dict(method="surrogate", objective="cost", journal=tmp_path / "j", **goal)
    opt = warm(frame, {"a": fr.Int(0, 20)}, **same)
    assert len(opt.history) == 5 and opt.recommend().x["a"] in (9, 10)
    assert fr.load(tmp_path / "j").recommend() == opt.recommend()
    assert all(type(t.x["a"]) is int for t in drive(opt, lambda t: row(t.x["a"]), steps=4))
    assert len(warm(tmp_path / "j", {"a": fr.Float(-9, 30)}, objective="cost").history) == 35


def test_a_new_variable_needs_its_old_value(tmp_path):
    space = A | {"n": fr.Int(1, 5)}
    with pytest.raises(fr.OptionError, match=r"no value for 'n'.*old_values"):
        warm(rows(1), space, journal=tmp_path / "j")
    assert not (tmp_path / "j").exists()
    source = {"results": rows(1), "old_values": {"n": 3}}
    assert warm(source, space).history[0]["x"] == {"a": 1, "n": 3}


def test_a_variable_that_is_gone_must_not_have_varied():
    source = [{"x": {"a": 1, "n": n}, "value": 1.0} for n in (2, 2, 3)]
    assert len(warm(source[:2]).history) == 2
    with pytest.raises(fr.OptionError, match="row 2: the earlier runs varied 'n'"):
        warm(source)
    with pytest.warns(UserWarning, match="1 of 3"):
        warm(source, A | {"n": fr.Int(2, 2)}, "surrogate")


@pytest.mark.parametrize("method", ["auto", "es"])
def test_resuming_adds_only_what_is_new(method, tmp_path):
    same = dict(method=method, journal=(path := tmp_path / "j"))
    drive(warm(rows(1, 1, 2), **same), lambda trial: trial.x["a"], steps=3)
    assert records(path)[0]["version"] == 2
    for source in (rows(1, 1, 2), None, path):
        assert len(warm(source, **same).history) == len(records(path)) - 2 == 6
    assert len(warm(rows(1, 1, 2, 1), **same).history) == len(fr.load(path).history) == 7


def test_a_changed_space_names_the_way_on(tmp_path):
    warm([], journal=(path := tmp_path / "j"))
    assert records(path)[0]["version"] == 1
    with pytest.raises(fr.JournalError, match=r"different space.*warm_start="):
        warm(None, {"a": fr.Float(0, 9)}, journal=path)


@pytest.mark.parametrize("crn", [False, True])
def test_the_same_seed_does_not_repeat_the_earlier_runs(crn):
    same = dict(space=fr.Designs([0, 1]), method="equal", crn=crn)
    old = drive(first := warm(None, **same), lambda trial: noise(trial.seed))
    new = drive(warm(first.history, **same), lambda trial: noise(trial.seed))
    assert not {trial.seed for trial in old} & {trial.seed for trial in new}


def test_earlier_results_do_not_hide_a_simulator_that_never_works():
    source = [{"a": 1, "cost": 2}]
    with pytest.raises(fr.AllRunsFailed, match="all 3 runs"):
        fr.minimize(lambda x: None, A, budget=3, objective="cost", warm_start=source)
    with pytest.raises(fr.TrialError, match="costs"):
        fr.minimize(lambda x: {"costs": 1}, A, budget=3, objective="cost", warm_start=source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (3, "takes history rows"),
        ([(1, 2)], "a row must be a dict"),
        ({"a": [1]}, "as a dict"),
        ("nowhere.csv", "nowhere.csv.*No such file"),
        ([{"a": 1, "cost": 2}], 'no row has a "value".*found cost'),
        ([{"a": "one", "value": 2}], 'row 0: "a" must be a number'),
        ([{"a": 1, "value": "two"}], "row 0: .* real number"),
        ({"results": [], "old_values": {"b": 1}}, "not in the space"),
    ],
    ids=range(8),
)
def test_bad_sources(source, message):
    with pytest.raises(fr.OptionError, match=message):
        warm(source)


@pytest.mark.parametrize(
    "text",
    [
        "a,value\n1.5,1234.5\n",
        "\ufeffa;value\r\n1,5;1.234,5\r\n\r\n",
        "sep=|\n a | value \n1.5|1234.5",
        '# runs\na\tvalue\tnote\n1.5\t1.2345e3\t"x, y; z"\na\tvalue\tnote\n',
        "My runs,\n\nA,Value\n1.5,1234.5\n",
        'a,value\n"1,5","1234,5"\n',
    ],
    ids=["plain", "german", "declared", "tabs", "title", "quoted"],
)
def test_kinds_of_csv(text, tmp_path):
    (path := tmp_path / "runs.csv").write_bytes(text.encode())
    assert [(run["x"], run["value"]) for run in warm(path).history] == [({"a": 1.5}, 1234.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;value\n1;1.234\n", "decimal mark or a thousands"),
        ("a,value\n1,5,2,5\n", "line 2 has 4 cells"),
        ("a,value\n1,2\n3\n", "line 3 has 1 cells"),
        ("a,a,value\n1,2,3\n", "different names"),
        ("PK\x03\x04", "workbook"),
        ("", "no header"),
    ],
    ids=range(6),
)
def test_a_csv_that_could_be_misread_is_refused(text, message, tmp_path):
    (path := tmp_path / "runs.csv").write_text(text)
    with pytest.raises(fr.OptionError, match=message):
        warm(path)


def test_add_accepts_a_rounding_error_at_a_bound():
    opt = fr.create("es", {"a": fr.Float(0, 0.3), "b": fr.Float(1e-30, 1, log=True)}, budget=9)
    for a in (0.1 + 0.2, 0.3 - 0.1 - 0.2):
        opt.add({"a": a, "b": 1}, 1.0)
    assert [run["x"]["a"] for run in opt.history] == [0.3, 0]
    for x in ({"a": 0.3001, "b": 1}, {"a": 0, "b": 0}):
        with pytest.raises(fr.SpaceError):
            opt.add(x, 1.0)
    assert len(study_of(opt).log) == 2


@pytest.mark.parametrize("method", ["es", "surrogate"])
def test_runs_that_settled_on_an_old_bound_do_not_hold_the_search_there(method):
    earlier = [{"a": 2 - 0.9**n, "value": (2 + 0.9**n) ** 2 + 0.1 * noise(n)} for n in range(60)]
    opt = warm(earlier, method=method)
    drive(opt, lambda trial: (trial.x["a"] - 4) ** 2 + 0.1 * noise(trial.seed))
    assert opt.recommend().x["a"] == pytest.approx(4, abs=0.3)
