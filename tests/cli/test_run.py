"""`fewruns run`, with real programs."""

import json
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock

import fewruns as fr

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

# Holds a lock for as long as it lives, which shows its end even if nobody reaps it.
CHILD = """import fcntl, time
fcntl.flock(file := open("alive", "w"), fcntl.LOCK_EX); print(flush=True); time.sleep(600)"""
HANG = f"""import subprocess, time
child = subprocess.Popen([sys.executable, "-S", "-c", {CHILD!r}], stdout=-1, process_group=GROUP)
child.stdout.readline(); open("hanging", "w").close(); time.sleep(600)"""


def history(path):
    return fr.load(path.with_name("study.journal.jsonl")).history


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def assert_child_ends(path):
    assert path.with_name("hanging").exists()
    with FileLock(path.with_name("alive"), timeout=120):
        pass


def test_it_is_the_librarys_search_and_resumes(fewruns, study):
    script = """open("calls", "a").write(".")
print("cost", -abs(int(sys.argv[1]) - 42) - int(sys.argv[2]) % 3)"""
    top = 'direction = "maximize"\nmethod = "es"\ncrn = true\nconfirm = 2\nbudget = '
    tables = '[options]\nmu = 2\n[space]\na = { type = "int", low = 0, high = 100, step = 2 }'
    path = study(script, ["{a}", "{seed}"], top + "20", tables)
    ended = fewruns("run", path, "--json")
    best = fr.maximize(
        lambda x, seed: -abs(x["a"] - 42) - seed % 3,
        {"a": fr.Int(0, 100, step=2)},
        **dict(budget=20, seed=1, method="es", crn=True, confirm=2, mu=2),
    )
    assert history(path) == best.history and "20/20" in ended.err
    assert ended.json == json.loads(json.dumps(vars(best) | {"history": None}))

    assert fewruns("run", path).out == f"{best}\n"
    study(script, ["{a}", "{seed}"], top + "25", tables)
    assert fewruns("run", path).status == 0
    assert len(path.with_name("calls").read_text()) == 25


def test_a_value_is_one_argument_and_no_shell_sees_it(fewruns, study):
    values = [
        "two words",
        "; touch owned",
        "$(touch owned) `touch owned`",
        "*",
        "",
        "{seed}",
        "é'\"",
    ]
    script = "import json; print(json.dumps(sys.argv[1:]), file=open('seen', 'a')); print(1)"
    space = f'[space]\na = {{ type = "choice", values = {json.dumps(values)} }}'
    path = study(script, ["{a}", "--is={a}"], "budget = 7", space)
    assert fewruns("run", path).status == 0
    seen = list(map(json.loads, path.with_name("seen").read_text().splitlines()))
    assert sorted(seen) == sorted([value, f"--is={value}"] for value in values)
    assert not path.with_name("owned").exists()


def test_failed_runs_are_charged_and_keep_their_output(fewruns, study):
    script = """turn = int(sys.argv[2])
print(f"trouble {turn}", file=sys.stderr)
print(["1", "2", "no result", "7 nan", "3", "4"][turn])
sys.exit(turn == 1)"""
    path = study(script, ["{a}", "{id}"])
    assert fewruns("run", path, "--json").json["failed"] == 3
    assert [run["value"] for run in history(path)] == [1, None, None, None, 3, 4]
    for turn, cause in [(1, "status 1"), (2, "no number"), (3, "printed nan")]:
        log = (path.parent / "study.failed" / f"{turn}.log").read_text()
        assert cause in log and f"trouble {turn}" in log


@pytest.mark.parametrize("workers", [1, 3])
def test_a_broken_program_stops_early_and_costs_no_budget(fewruns, study, workers):
    top = f'budget = 12\nworkers = {workers}\nmethod = "es"'
    path = study("raise KeyError('no licence')", top=top)
    ended = fewruns("run", path)
    assert ended.status == 1 and "KeyError: 'no licence'" in ended.err.splitlines()[-1]
    assert "Traceback" not in ended.err and 5 <= len(history(path)) < 5 + workers

    study("print(sys.argv[1])", top=top)
    assert fewruns("run", path, "--json").json["failed"] == 0 and len(history(path)) == 12


def test_quick_failures_do_not_stop_a_search_whose_slow_run_works(fewruns, study):
    script = """import os, time
while sys.argv[2] == "0" and not os.path.exists("study.failed/5.log"): time.sleep(0.02)
print(1); sys.exit(1 <= int(sys.argv[2]) <= 5)"""
    path = study(script, ["{a}", "{id}"], 'budget = 8\nworkers = 2\ntimeout = 120\nmethod = "es"')
    assert fewruns("run", path, "--json").json["failed"] == 5 and len(history(path)) == 8


def test_workers_run_at_once_each_with_its_own_file(fewruns, study):
    script = """import os, time
open(f"started-{sys.argv[2]}", "w").close()
while sum(name.startswith("started") for name in os.listdir()) < 3: time.sleep(0.02)
print("cost:", open(sys.argv[1]).read(), "after 9 steps")"""
    top = "budget = 6\nworkers = 3\ntimeout = 120\npattern = 'cost: (\\S+)'"
    tables = '[templates]\n"in.txt" = "runs/{id}.txt"\n[space]\na = {type="float", low=0, high=1}'
    path = study(script, ["runs/{id}.txt", "{id}"], top, tables)
    path.with_name("in.txt").write_text("{a}")
    assert fewruns("run", path).status == 0
    assert [run["value"] for run in history(path)] == [run["x"]["a"] for run in history(path)]
    assert list(path.with_name("runs").iterdir()) == []


TEMPLATE = '[templates]\n"in.tpl" = "in.txt"\n[space]\na = { type = "int", low = 7, high = 7 }'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_template_keeps_its_bytes_and_a_failed_runs_file_is_kept(fewruns, study, encoding):
    path = study("sys.exit(1)", [], "budget = 1", TEMPLATE)
    path.with_name("in.tpl").write_bytes("Жук { {a} }\r\nend\n".encode(encoding))
    assert fewruns("run", path).status == 1
    kept = path.parent / "study.failed" / "0-in.txt"
    assert kept.read_bytes() == "Жук { 7 }\r\nend\n".encode(encoding)


def test_a_template_never_replaces_a_users_file(fewruns, study):
    path = study("print(1)", [], "budget = 2", TEMPLATE)
    path.with_name("in.tpl").write_text("{a}")
    path.with_name("in.txt").write_text("7")
    assert "in the way" in fewruns("run", path).refusal()

    fewruns("ask", path)
    path.with_name("in.txt").write_text("mine")
    assert "in the way" in fewruns("run", path).refusal()
    assert path.with_name("in.txt").read_text() == "mine"

    path.with_name("in.txt").write_text("7")  # as a killed search leaves it
    assert fewruns("run", path, "--json").json["n"] == 2


@posix
@pytest.mark.parametrize("group", [None, 0][: 1 + (sys.platform == "linux")])
def test_a_timeout_ends_the_programs_children(fewruns, study, group):
    path = study(HANG.replace("GROUP", str(group)), top="budget = 1\ntimeout = 3")
    assert "timeout of 3 s" in fewruns("run", path).err
    assert_child_ends(path)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupt_ends_the_program_and_loses_nothing(fewruns, study, name):
    hang = HANG.replace("GROUP", "None")
    script = f"if sys.argv[2] == '3': exec({hang!r})\nprint(sys.argv[1])"
    path = study(script, ["{a}", "{id}"])
    # A test that a shell runs in the background would pass on an ignored SIGINT.
    start = (
        "import signal as s, fewruns.cli as c; s.signal(2, s.default_int_handler); exit(c.main())"
    )
    with subprocess.Popen([sys.executable, "-c", start, "run", path], stderr=-1, text=True) as run:
        try:
            wait_until(path.with_name("hanging").exists)
            second = fewruns("run", path)
        finally:
            run.send_signal(getattr(signal, name))
        errors = run.communicate()[1]
    assert "already being run" in second.refusal()
    assert run.returncode == 130 and "interrupted after 3 runs" in errors.splitlines()[-1]
    assert_child_ends(path)

    before = history(path)
    assert fewruns("run", study("print(sys.argv[1])")).status == 0
    assert [run["state"] for run in before] == ["complete"] * 3 + ["pending"]
    assert [run["seed"] for run in history(path)[:4]] == [run["seed"] for run in before]
    assert [run["state"] for run in history(path)] == ["complete"] * 6


@posix
def test_a_script_with_windows_line_ends_gets_a_hint(fewruns, study):
    path = study(top="budget = 1")
    path.write_text(path.read_text().replace(sys.executable, "./sim"))
    path.with_name("sim").write_bytes(b"#!/bin/sh\r\necho 1\r\n")
    path.with_name("sim").chmod(0o755)
    assert "#! line" in fewruns("run", path).err


def test_an_unused_variable_is_pointed_out(fewruns, study):
    ended = fewruns("run", study("print(1)", [], "budget = 1"))
    assert ended.status == 0 and "never gets {a}" in ended.err
