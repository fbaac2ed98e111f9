"""Values from JSON, from tables and from files, and the folders of runs."""

import pytest

import fewruns as fr
from fewruns.cli.values.reader import Reader


def values(path):
    return [run["value"] for run in fr.load(path.with_name("study.journal.jsonl")).history]


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ('{"cost": -1.5e-05, "n": 3}', {}, -1.5e-5),
        ('[12:30:45] start\n{\n "cost": "12.5"\n}\nDone in 3 s', {}, 12.5),
        ('{"sum": {"cost": 2, "a.b": 3}}', {"field": "sum.a.b"}, 3),
        ('{"runs": [{"cost": 2}, {"cost": 5}]}', {"field": "runs.-1.cost"}, 5),
        ('{"runs": [{"cost": 2}, {"cost": 5}]}', {"field": "runs.cost", "rows": "mean"}, 3.5),
        ('{"cost": 1}\n{"cost": 2}\n{"done": true}', {"rows": "last"}, 2),
        ('{"cost": 1.234}', {"mark": ","}, 1.234),
        ("wait,cost,n\n3,12.5,7\n", {}, 12.5),
        ("Results\n\nwait;Cost\nmin;EUR\n3,5;1.234\n", {}, 1234),
        ('wait,cost\n3,"-$1,548.00"\n', {}, -1548),
        ("cost\n12,5\n", {}, 12.5),
        ("ward,cost\nA,1\nB,2\nTotal,6\n", {"rows": "mean"}, 3),
        ("wait,3\ncost,12.5\nn,7\n", {}, 12.5),
        ("name,value\nwait,3\ncost,12.5\n", {}, 12.5),
        ("# t cost\n  0   1.5 \n 10   2.5\n", {"rows": "sum"}, 4),
        ("t\tcost\n0\t4\n1\t3\n\nt\tcost\n2\t9\n", {"rows": "min"}, 3),
    ],
)
def test_a_field_is_read(text, keys, value):
    assert Reader(**{"field": "cost"} | keys).read(text, {}).value == value


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ('{"beds": 15, "cost": null}', {}, "null"),
        ('{"cost": NaN}', {}, "nan"),
        ('{"cost": 1}\n{"cost": null}', {"rows": "last"}, "null"),
        ('{"cost": 1}\n{"cost": 2', {"rows": "last"}, "unfinished"),
        ('{"cost": 1, "cost": 2}', {}, "two different"),
        ('{"sum": {"cost": 1}}', {}, "found sum.cost"),
        ('{"cost": {"mean": 1}}', {}, "holds"),
        ('{"cost": ' + "[" * 100_000, {}, "damaged"),
        ("t,cost\n0,1\n1,2\n", {}, "set rows"),
        ("t,cost\n0,1\n1,\n", {"rows": "last"}, "not a number"),
        ("t,cost\n0,1\n1,NA\n", {"rows": "mean"}, "NA"),
        ("t,cost,n\n0,1.25,3\n1,2", {"rows": "last"}, "2 cells"),
        ("t,cost\n0,12,5\n", {}, "3 cells"),
        ("t,cost\n0,1\n1,2\nSumme,3\n", {"rows": "mean"}, "sum up"),
        ("day,cost\n2024-01-02,1\n,1\n", {"rows": "sum"}, "sum up"),
        ("ward,cost\nA,1.5\nB,2\n合計,3.5\n", {"rows": "max"}, "sum up"),
        ("t;cost\n0;1.234\n", {}, "set decimal"),
        ("t,cost\n", {}, "no row"),
        ("t,wait\n0,1\n", {}, "found 't', 'wait'"),
        ("", {}, "empty"),
    ],
    ids=lambda x: str(x)[:30],
)
def test_a_doubtful_field_fails(text, keys, cause):
    with pytest.raises(ValueError, match=cause):
        Reader(**{"field": "cost"} | keys).read(text, {})


def test_a_stale_file_is_never_read_and_a_users_file_never_lost(fewruns, study):
    script = """print(99)
with open("out.txt", "a") as file: file.write(["cost 1", "starting", "cost 3"][int(sys.argv[2])])
import os; sys.argv[2] == "1" and os.remove("out.txt")"""
    path = study(script, ["{a}", "{id}"], 'budget = 3\nresult = "out.txt"')
    path.with_name("out.txt").write_text("cost 7 ")
    ended = fewruns("run", path)
    assert values(path) == [1, None, 3] and "out.txt: the program did not write" in ended.err
    assert path.with_name("out.txt.old").read_text() == "cost 7 " and "out.txt.old" in ended.err


def test_each_run_gets_a_folder(fewruns, study):
    script = """cost = open("in.txt").read() + open("data/d").read()
open("out.csv", "w").write(f"n,cost\\n1,{cost}")"""
    top = """budget = 4\nworkers = 2\nfolder = "runs/{id}"\ncopy = ["sim.py", "data"]
result = "out.csv"\nfield = "cost" """
    tables = '[templates]\n"in.tpl" = "in.txt"\n[space]\na = { type = "int", low = 1, high = 99 }'
    path = study(script, [], top, tables)
    path.with_name("in.tpl").write_text("{a}")
    for name, text in (("data/d", ".5"), ("runs/0/out.csv", "n,cost\n1,-1")):
        (path.parent / name).parent.mkdir(parents=True)
        (path.parent / name).write_text(text)
    assert fewruns("run", path).status == 0
    history = fr.load(path.with_name("study.journal.jsonl")).history
    assert values(path) == [run["x"]["a"] + 0.5 for run in history]

    assert fewruns("check", path).status == 0
    kept = sorted(file.parent.name for file in path.parent.glob("runs/*/out.csv"))
    assert kept == ["0", "0.old", "1", "2", "3"]


def test_a_file_that_a_run_would_not_find_is_pointed_out(fewruns, study):
    ended = fewruns("run", study("print(1)", top='budget = 1\nfolder = "runs/{id}"'))
    assert "names sim.py, which is not in a run's folder; add it to copy" in ended.err
