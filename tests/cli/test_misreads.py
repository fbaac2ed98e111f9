"""`run` and `check` on programs whose output, formats or failures could mislead a search."""

import json
import sys
from pathlib import Path

import pytest

import fewruns as fr

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs are shell scripts")

BEDS = 'beds = { type = "int", low = 10, high = 60 }'
COST = "$(( ({beds} - 42) * ({beds} - 42) ))"


def write(script, top="budget = 20", space=BEDS, method="es"):
    command = json.dumps(["sh", "-c", script])
    text = f'seed = 1\nmethod = "{method}"\ncommand = {command}\n{top}\n[space]\n{space}\n'
    Path("s.toml").write_text(text)
    return "s.toml"


def history():
    return fr.load("s.journal.jsonl").history


def test_the_first_line_that_was_read_is_shown(fewruns):
    ended = fewruns("run", write("echo 'profit -${beds}.00'", "budget = 2"))
    beds = [run["x"]["beds"] for run in history()]
    assert [run["value"] for run in history()] == [-x for x in beds]
    assert ended.err.count("read from") == 1 and f"'profit -${beds[0]}.00'" in ended.err


def test_a_null_fails_its_run(fewruns):
    script = """[ {beds} -lt 35 ] && c=null || c=7{beds}; echo '{"beds":{beds},"cost":'$c'}'"""
    assert fewruns("run", write(script), "--json").json["failed"] > 0
    assert all((run["value"] is None) == (run["x"]["beds"] < 35) for run in history())


@pytest.mark.parametrize(
    ("closing", "shown"),
    [
        ("Finished Wed Dec 23 18:00:22 2026", "18:00:22 2026"),
        ("Simulated 1000 customers", "the same number"),
        ("Elapsed: 0.{id}1 s", "the time that the run took"),
        ("sd 0.{id}1", "a spread"),
        ("seed was {seed}", "the {seed} that it was given"),
    ],
)
def test_a_closing_line_stops_the_search_and_costs_no_budget(fewruns, closing, shown):
    script = f"echo . >> calls; echo cost {COST}; echo {closing}"
    ended = fewruns("run", write(script))
    last = ended.err.splitlines()[-1]
    assert ended.status == 1 and shown in last and closing[:2] in last and "pattern" in last
    assert len(Path("calls").read_text().split()) <= 10

    assert fewruns("run", write(script, "budget = 20\npattern = 'cost (\\S+)'")).status == 0
    assert [run["value"] for run in history()] == [(x["x"]["beds"] - 42) ** 2 for x in history()]


@pytest.mark.parametrize("script", [f"echo wait {COST} cost 1e6", "echo beds {beds} lost 0"])
def test_a_plateau_only_gets_a_warning(fewruns, script):
    ended = fewruns("run", write(script, "budget = 12"))
    assert ended.status == 0 and "warning: the value of all 12 runs is the same" in ended.err


def test_a_pattern_whose_last_match_never_varies_gets_a_warning(fewruns):
    top = "budget = 12\npattern = 'loss=(\\S+)'"
    ended = fewruns("run", write(f"echo cars loss={COST}; echo walkers loss=0", top))
    assert ended.status == 0 and "like 'walkers loss=0'; make sure" in ended.err


def test_a_change_of_unit_stops_the_search_also_after_a_resume(fewruns):
    write("[ {id} -lt 3 ] && echo 1.{beds}s || echo 8{beds}ms")
    for _ in range(2):
        ended = fewruns("run", "s.toml")
        assert ended.status == 1 and "in another unit" in ended.err and len(history()) == 3
    assert fewruns("run", write("echo 0.8{beds}s")).status == 0


def test_values_that_could_not_be_read_cast_doubt_on_the_answer(fewruns):
    script = "[ {id} = 2 ] && echo cost: 1.5e-05 || echo cost: {beds}"
    ended = fewruns("run", write(script, "budget = 4\npattern = 'cost: ([\\d.]+)'"))
    assert "ends inside a number" in ended.err and "may be better than the answer" in ended.err


def test_a_decimal_comma(fewruns):
    top = "budget = 2\npattern = 'cost (\\S+)'"
    assert "set decimal" in fewruns("run", write("echo {beds} cost 12,985", top)).err
    fewruns("run", write("echo {beds} cost 12,985", f'{top}\ndecimal = "comma"'))
    assert [run["value"] for run in history()] == [12.985] * 2


@pytest.mark.parametrize(
    ("method", "spec"),
    [
        ("es", ".2f"),
        ("ga", ".1e"),
        ("partition", "6.1f"),
        ("taguchi-eda", ".2g"),
        pytest.param("surrogate", ".2f", marks=pytest.mark.slow),
    ],
)
def test_what_the_program_was_given_is_recorded(fewruns, method, spec):
    space = 'a = { type = "float", low = 0.004, high = 9.996 }'
    path = write(f"echo {{a:{spec}}}", "budget = 30\nconfirm = 2", space, method)
    best = fewruns("run", path, "--json").json
    assert all(0.004 <= run["value"] == run["x"]["a"] <= 9.996 for run in history())
    assert best["confirmed"] and best["mean"] == best["x"]["a"] < 3


@pytest.mark.parametrize(
    ("spec", "variable", "cause"),
    [
        (".3f", 'type = "float", low = 1e-5, high = 4e-4, log = true', "rounds away the range"),
        (".2g", 'type = "float", low = 1001, high = 1049', "rounds away the range"),
        (".1f", 'type = "float", low = 0, high = 1, step = 0.25', "writes 0.25 as 0.2"),
        (".2g", 'type = "int", low = 1, high = 500', "writes 101 as 1e+02"),
        (".2f", 'type = "choice", values = [0.001, 0.1]', "writes 0.001 as 0.00"),
        (".1s", 'type = "choice", values = ["fast", "full"]', "writes both"),
    ],
)
def test_a_format_that_loses_settings_is_refused(fewruns, spec, variable, cause):
    line = fewruns("run", write(f"echo {{a:{spec}}}", space=f"a = {{ {variable} }}")).refusal()
    assert f"{{a:{spec}}} {cause}" in line


def test_a_format_that_cuts_the_range_gets_a_warning(fewruns):
    space = 'a = { type = "float", low = 1e-5, high = 1, log = true }'
    assert "only 0.001 to 1" in fewruns("run", write("echo {a:.3f}", "budget = 1", space)).err


@pytest.mark.parametrize("workers", [1, 4])
def test_an_outage_keeps_the_budget(fewruns, workers):
    script = (
        f"[ {{id}} -lt 6 -o -e ok ] || {{ echo licence server down >&2; exit 1; }}; echo {COST}"
    )
    ended = fewruns("run", write(script, f"budget = 30\nworkers = {workers}"))
    last = ended.err.splitlines()[-1]
    assert ended.status == 1 and "outage" in last and "licence server" in last and "24 runs" in last
    Path("ok").touch()
    assert fewruns("run", "s.toml", "--json").json["failed"] == 0 and len(history()) == 30


@pytest.mark.parametrize("limit", [900_000_000, 32_767])
def test_large_seeds_stop_the_search_until_max_seed_is_set(fewruns, limit):
    script = f"[ {{seed}} -le {limit} ] && echo {COST}.{{seed}}"
    ended = fewruns("run", write(script, "budget = 40"))
    assert ended.status == 1 and "set max_seed" in ended.err and ended.err.count(" failed: ") < 15
    ended = fewruns("run", write(script, f"budget = 40\nmax_seed = {limit}"), "--json")
    assert ended.json["failed"] == 0 and len(history()) == 40


def test_crn_without_a_seed_gets_a_warning(fewruns):
    assert "never gets {seed}" in fewruns("run", write("echo {beds}", "budget = 1\ncrn = true")).err


def test_check_shows_the_command_and_the_line_and_records_nothing(fewruns):
    ended = fewruns("check", write("echo cost: {beds}.{seed}"))
    assert "command sh -c 'echo cost: 35." in ended.out and "from 'cost: 35." in ended.out
    found = fewruns("check", "s.toml", "--json").json
    assert found["seed_has_effect"] and found["crn_helps"] and found["notes"] == []
    assert not Path("s.journal.jsonl").exists()


def test_check_names_what_is_wrong(fewruns):
    found = fewruns("check", write("echo cost {beds}.{seed} after 1000 steps"), "--json").json
    assert "set a pattern" in found["notes"][0] and not found["seed_has_effect"]
    ended = fewruns("check", write("echo no licence for {beds} >&2; exit 3"))
    assert ended.status == 1 and "status 3 (no licence" in ended.err.splitlines()[-1]
    assert "unknown method" in fewruns("check", write("echo {beds}", method="x")).refusal()
