"""Runs made by hand, and what is reported of them."""

import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fewruns as fr


def test_each_ask_is_new_until_the_budget_is_spent(fewruns, study):
    path = study(top="budget = 3")
    trials = [fewruns("ask", path, "--json").json for _ in range(3)]
    assert [trial["id"] for trial in trials] == [0, 1, 2]
    assert len({trial["seed"] for trial in trials}) == 3
    ended = fewruns("ask", path)
    assert ended.status == 3 and "3 not told yet" in ended.refusal()

    assert fewruns("tell", path, 1, "5", "--json").json == dict(id=1, value=5, pending=2, done=True)
    assert "runs    1 of 3\npending 0, 2" in fewruns("report", path).out
    assert fewruns("ask", study(top="budget = 4"), "--json").json["id"] == 3


def test_a_shell_can_read_a_trial(fewruns, study):
    path = study(tables='[space]\na = { type = "choice", values = ["it\'s $(x); y"] }')
    words = shlex.split(fewruns("ask", path).out)
    assert (words[0], words[1][:5], words[2]) == ("id=0", "seed=", "a=it's $(x); y")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *{"-3": -3, "-1e-3": -0.001, "-1.5D2": -150, "-.5": -0.5, "2,5": 2.5, "7\r": 7}.items(),
        *((word, None) for word in ("failed", "nan", "-inf", "-nan")),
    ],
)
def test_values_to_tell(fewruns, study, text, value):
    fewruns("ask", path := study())
    assert fewruns("tell", path, 0, text, "--json").json["value"] == value
    assert fr.load(path.with_name("study.journal.jsonl")).history[0]["value"] == value


def test_a_wrong_tell_changes_nothing(fewruns, study):
    path = study()
    assert "no runs yet" in fewruns("tell", path, 0, 1).refusal()
    fewruns("ask", path), fewruns("ask", path), fewruns("tell", path, 0, 1)
    before = path.with_name("study.journal.jsonl").read_bytes()
    for trial, value, cause in [
        (0, 2, "already told"),
        (9, 2, "unknown trial 9"),
        (1, "", "not a number"),
        (1, "cost 5", "not a number"),
        (1, "1,234", "could be 1234 or 1.234"),
    ]:
        assert cause in fewruns("tell", path, trial, value).refusal()
    assert path.with_name("study.journal.jsonl").read_bytes() == before


@pytest.mark.slow
def test_jobs_at_the_same_moment_wait_their_turn(study):
    path = study(top='budget = 40\nmethod = "es"')
    job = """import contextlib, io, json, sys
from fewruns.cli import main
print(flush=True); input()
while True:
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if status := main(["ask", sys.argv[1], "--json"]): sys.exit(status)
    trial = json.loads(out.getvalue())
    assert main(["tell", sys.argv[1], str(trial["id"]), str(trial["seed"])]) == 0"""
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    jobs = [subprocess.Popen([sys.executable, "-c", job, path], **pipes) for _ in range(4)]
    for process in jobs:
        process.stdout.readline()
    for process in jobs:
        print(file=process.stdin, flush=True)
    told = "".join(process.communicate()[0] for process in jobs)
    history = fr.load(path.with_name("study.journal.jsonl")).history
    assert [process.returncode for process in jobs] == [3] * 4 and told.count("gave") == 40
    assert [(run["id"], run["value"]) for run in history] == [
        (i, run["seed"]) for i, run in enumerate(history)
    ]


def fill(fewruns, path, runs):
    for turn in range(runs):
        fewruns("ask", path)
        fewruns("tell", path, turn, "failed" if turn == 1 else -turn)


def test_text_in_the_csv_is_never_a_formula(fewruns, study):
    values = ["=1+1", "+A1", "-A1", "@SUM(1)", " =1", "\t=1", "a;=1", "é, plain", -5]
    choice = f'{{ type = "choice", values = {json.dumps(values)} }}'
    space = f'[space]\n"=name" = {choice}\nvalue = {{ type = "int", low = 1, high = 1 }}'
    fill(fewruns, path := study(top='budget = 9\nmethod = "equal"', tables=space), 9)
    found = fewruns("report", path, "--csv", "out.csv", "--json").json
    assert found.keys() == fr.Recommendation.__dataclass_fields__.keys() and found["mean"] == -8
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["id", "seed", "'=name", "x.value", "value", "state"]
    escaped = ["'=1+1", "'+A1", "'-A1", "'@SUM(1)", "' =1", "'\t'=1", "a;'=1", "é, plain", "-5"]
    assert [row[2] for row in rows] == escaped
    assert [row[4:] for row in rows[1:3]] == [["", "failed"], ["-2.0", "complete"]]


def test_the_csv_replaces_only_an_earlier_export(fewruns, study):
    fill(fewruns, path := study(), 1)
    Path("mine.csv").write_text("layout,cost\n")
    for file in (path, path.with_name("study.journal.jsonl"), Path("mine.csv")):
        before = file.read_bytes()
        assert "not an earlier export" in fewruns("report", path, "--csv", file).refusal()
        assert file.read_bytes() == before
    assert [fewruns("report", path, "--csv", "out.csv").status for _ in range(2)] == [0, 0]
    assert "is a file" in fewruns("report", path, "--plots", "mine.csv").refusal()


@pytest.mark.parametrize(("method", "extra"), [("partition", "boxes"), ("equal", "designs")])
def test_plots_suit_the_method(fewruns, study, method, extra):
    space = '[space]\na = { type = "int", low = 0, high = 3 }'
    fill(fewruns, path := study(top=f'budget = 6\nmethod = "{method}"', tables=space), 6)
    assert fewruns("report", path, "--plots", "new/plots").status == 0
    files = {file.stem: file.read_bytes()[:4] for file in Path("new/plots").iterdir()}
    assert files == dict.fromkeys(["progress", "variables", extra], b"\x89PNG")


def test_plots_without_matplotlib_name_the_extra(fewruns, study):
    fill(fewruns, path := study(), 1)
    start = (
        "import sys, fewruns.cli; sys.modules['matplotlib'] = None; sys.exit(fewruns.cli.main())"
    )
    words = [sys.executable, "-c", start, "report", path, "--plots", "plots"]
    ended = subprocess.run(words, capture_output=True, text=True)
    assert ended.returncode == 1 and ended.stderr.endswith("pip install 'fewruns[plot]'\n")
