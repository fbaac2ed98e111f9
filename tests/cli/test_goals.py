"""Studies with an objective, constraints or named designs, through every command."""

import csv
import shlex

import pytest

import fewruns as fr

LINES = "a = int(sys.argv[1]); print(f'a={a} cost={a} wait={100 - a} wait_stderr=0.5 n=3')"
COST = 'budget = 8\nmethod = "es"\nobjective = "cost + 2 * wait"'
DESIGNS = '[designs]\ntoday = { a = 30, b = "x" }\n"two wings" = { b = "y", a = 20 }'


def history(path):
    return fr.load(path.with_name("study.journal.jsonl")).history


def test_a_run_records_every_output_and_shows_where_it_was_read(fewruns, study):
    path = study(LINES, top=COST)
    ended = fewruns("run", path, "--json")
    for run in history(path):
        a = run["x"]["a"]
        assert run["outputs"] == {"cost": a, "wait": fr.Estimate(100 - a, 0.5), "n": 3}
        assert run["value"] == 200 - a
    assert ended.json["outputs"].keys() == {"cost", "wait", "n"}
    assert ended.err.count("read wait = ") == 1 and "(stderr 0.5) from 'a=" in ended.err


def test_a_misspelt_output_costs_no_budget_and_lists_those_given(fewruns, study):
    path = study(LINES, top='budget = 30\nobjective = "cots"')
    ended = fewruns("run", path)
    assert ended.status == 1 and "no output named cots, only a, cost, wait" in ended.err
    assert fewruns("run", study(LINES, top=COST)).status == 0


def test_an_output_that_changes_its_unit_stops_the_search(fewruns, study):
    script = "print('cost=1 wait=' + ('850ms' if sys.argv[2] == '3' else '1.2s'))"
    path = study(script, ["{a}", "{id}"], COST)
    ended = fewruns("run", path)
    assert ended.status == 1 and "wait: trial 3 printed" in ended.err
    assert [run["id"] for run in history(path)] == [0, 1, 2]


def test_a_percentage_is_pointed_out(fewruns, study):
    path = study("print(f'cost={sys.argv[1]} wait=93%')", top=COST)
    assert fewruns("run", path).err.count("warning: wait is read as 93") == 1


def test_designs_are_named_and_reach_the_program(fewruns, study):
    path = study("print(sys.argv[1])", ["{a}", "{b}"], "budget = 8", DESIGNS)
    assert fewruns("run", path, "--json").json["x"] == {"a": 20, "b": "y"}
    assert fewruns("report", path, "--csv", "runs.csv").status == 0
    with open("runs.csv") as file:
        rows = {(row["a"], row["b"], row["value"]) for row in csv.DictReader(file)}
    assert rows == {("30", "x", "30.0"), ("20", "y", "20.0")}


@pytest.mark.parametrize(
    ("top", "tables", "cause"),
    [
        ('objective = "cost +"', None, "cost +"),
        ("objective = 3", None, "objective must be a formula"),
        ('constraints = ["wait <= 10"]', None, "objective"),
        ('[objective]\ncost = "minimize"\nworkers = 2', None, "workers stands under [objective]"),
        ("[baseline]\na = 3\ncrn = true", None, "crn stands under [baseline]"),
        ("", f'{DESIGNS}\nobjective = "cost"', "objective stands under [designs]"),
        ("", f"{DESIGNS}\nthird = {{ a = 1 }}", '"third" has no b'),
        ("", f"{DESIGNS}\nthird = 5", "a design is written like"),
        ("", f"{DESIGNS}\n[space]", "keep one of them"),
        ("", "[designs]", "a line for each design"),
        ('baseline = "todya"', DESIGNS, "did you mean 'today'"),
        ("warm_start = 3", None, "warm_start must be text"),
        ("stop_eoc = 1", f"{DESIGNS}\n[options]\nstop_eoc = 2", "given twice"),
    ],
)
def test_a_bad_goal_is_refused_before_any_run(fewruns, study, top, tables, cause):
    path = study(top=f"budget = 6\n{top}", tables=tables)
    assert cause in fewruns("run", path).refusal()
    assert not path.with_name("study.journal.jsonl").exists()


def test_stop_eoc_may_stay_under_options(fewruns, study):
    path = study(top='budget = 20\nmethod = "ocba"', tables=f"{DESIGNS}\n[options]\nstop_eoc = 2")
    assert fewruns("ask", path).status == 0


@pytest.fixture
def asked(fewruns, study):
    path = study(top=COST)
    assert len(fewruns("ask", path, "--count", 3, "--json").json["trials"]) == 3
    return path


@pytest.mark.parametrize(
    ("words", "wait"),
    [
        (["cost=12", "wait=-3"], -3),
        (["cost = 12\nwait=1,5\n"], 1.5),
        (["cost=12", "wait=true"], 1),
        (["cost=12", "wait=3", "wait_stderr=0.2"], fr.Estimate(3, 0.2)),
        (['{"cost": 12, "wait": {"mean": 3, "stderr": 0.2}}'], fr.Estimate(3, 0.2)),
    ],
)
def test_outputs_are_told(fewruns, asked, words, wait):
    assert "trial 1 gave cost=12 wait=" in fewruns("tell", asked, 1, *words).out
    assert history(asked)[1]["outputs"] == {"cost": 12, "wait": wait}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["12"], "by name: cost=... wait=..."),
        (["cost=12", "3"], "one word"),
        (["cost=12 wait=3"], "one word"),
        (["cost=12", "wait=1O"], "wait: '1O' is not a number"),
        (["cost=12", "wait="], "not a number"),
        (["cost=1,234", "wait=3"], "could be"),
        (["cost=12", "wait=3", "cost=13"], "given twice"),
        (["cost=12", "wiat=3"], "uses wait, got wiat"),
        (["cost=12", "wait=3", "wait_stderr=-1"], "at least 0"),
        (["cost=12", "wait=3", "--stderr", "1"], "bare number"),
        (['{"cost": 12, "wait": 3'], "unfinished"),
        (['{"cost": 12, "wait": [3, 4]}'], "not a number"),
    ],
)
def test_a_slip_leaves_the_trial_pending(fewruns, asked, words, cause):
    ended = fewruns("tell", asked, 1, *words)
    assert cause in ended.refusal() and ended.status == 2
    assert history(asked)[1]["state"] == "pending"


@pytest.mark.parametrize("words", [["failed"], ["cost=12", "wait=nan"], ["cost=12"]])
def test_a_run_without_a_needed_output_fails(fewruns, asked, words):
    fewruns("tell", asked, 0, "cost=1", "wait=1")
    assert "trial 1 failed" in fewruns("tell", asked, 1, *words).out
    assert history(asked)[1]["state"] == "failed"


def test_a_result_is_corrected_only_on_request(fewruns, study):
    path = study()
    fewruns("ask", path)
    assert "no result yet" in fewruns("tell", path, 0, 1, "--correct").refusal()
    assert "no objective" in fewruns("tell", path, 0, "cost=1").refusal()
    fewruns("tell", path, 0, 125)
    assert "--correct" in fewruns("tell", path, 0, 12.5).refusal()
    reply = fewruns("tell", path, "--correct", 0, -12.5, "--stderr", 0.3).out
    assert "gave -12.5 (stderr 0.3) (before, it gave 125)" in reply
    assert (history(path)[0]["value"], history(path)[0]["stderr"]) == (-12.5, 0.3)


def test_a_round_has_a_line_for_each_trial_that_is_left(fewruns, asked):
    lines = fewruns("ask", asked, "--count", 100).out.splitlines()
    assert [shlex.split(line)[0] for line in lines] == [f"id={i}" for i in range(3, 8)]
    assert fewruns("ask", asked, "--count", 2).status == 3
    assert fewruns("ask", asked, "--count", 0).status == 2


def test_the_export_gains_columns_and_keeps_names_as_text(fewruns, asked):
    assert fewruns("report", asked, "--csv", "runs.csv").status == 0
    fewruns("tell", asked, 0, "cost=1", "wait=2", "wait_stderr=0.5", "state=@ok", "+n=3")
    assert fewruns("report", asked, "--csv", "runs.csv").status == 0
    with open("runs.csv") as file:
        header, first, *_ = (row[3:] for row in csv.reader(file))
    assert " ".join(header) == "cost wait wait.stderr outputs.state '+n value stderr state"
    assert first == ["1.0", "2.0", "0.5", "'@ok", "3.0", "5.0", "1.0", "complete"]


def test_a_baseline_is_named_and_the_gain_over_it_is_reported(fewruns, study):
    top = 'budget = 14\nconfirm = 6\nbaseline = "today"\nobjective = "cost"'
    path = study(LINES, ["{a}", "{b}"], f'{top}\nconstraints = ["wait <= 90"]', DESIGNS)
    ended = fewruns("run", path)
    assert "x       two wings" in ended.out and "wait <= 90: wait = 80" in ended.out
    found = fewruns("report", path, "--json").json
    assert found["improvement"]["mean"] == 10 and found["changes"]["wait"]["mean"] == 10
    assert [row["design"] for row in found["designs"]] == ["two wings", "today"]
    assert found["feasibility"] > 0.95


def test_a_table_of_objectives_gives_a_front(fewruns, study):
    tables = '[objective]\ncost = "maximize"\nwait = "maximize"\n' + DESIGNS
    front = fewruns("run", study(LINES, ["{a}", "{b}"], tables=tables), "--json").json["front"]
    assert sorted(member["outputs"]["wait"]["mean"] for member in front) == [70, 80]


@pytest.mark.parametrize("source", ["study.journal.jsonl", "runs.csv"])
def test_earlier_results_are_found_beside_the_study(fewruns, asked, source):
    fewruns("tell", asked, 0, "cost=1", "wait=2", "wait_stderr=0.5")
    fewruns("report", asked, "--csv", asked.with_name("runs.csv"))
    wider = asked.with_name("wider.toml")
    wider.write_text(
        f'{COST}\n[warm_start]\nresults = "{source}"\nold_values = {{ b = 3 }}\n[space]\n'
        'a = { type = "int", low = 0, high = 200 }\nb = { type = "int", low = 0, high = 5 }'
    )
    assert fewruns("ask", wider).status == fewruns("ask", wider).status == 0
    earlier, *pending = fr.load(asked.with_name("wider.journal.jsonl")).history
    assert earlier["x"] == history(asked)[0]["x"] | {"b": 3} and len(pending) == 2
    assert earlier["outputs"] == {"cost": 1, "wait": fr.Estimate(2, 0.5)}
    assert fewruns("report", wider, "--csv", "wider.csv").status == 0


def test_a_run_ends_at_its_time_limit(fewruns, study):
    top = 'budget = 500\nmethod = "es"\nconfirm = 2\ntime_limit = 0.3'
    path = study("print(sys.argv[1])", top=top)
    assert fewruns("run", path, "--json").json["stop_reason"] == "time_limit"
    assert len(history(path)) < 500


def test_no_run_breaks_a_constraint_through_a_format(fewruns, study):
    tables = "[space]\n" + "".join(f'{x} = {{ type = "float", low = 0, high = 1 }}\n' for x in "ab")
    top = 'budget = 12\nmethod = "es"\nconstraints = ["a + b <= 0.25"]'
    path = study("print(-float(sys.argv[1]))", ["{a:.1f}", "{b:.1f}"], top, tables)
    assert "could break its constraint" in fewruns("run", path).refusal()


@pytest.mark.slow
def test_the_page_and_the_front_are_written(fewruns, study, tmp_path):
    path = study(LINES, ["{a}", "{b}"], 'budget = 8\nobjective = ["cost", "wait"]', DESIGNS)
    fewruns("run", path)
    assert fewruns("report", path, "--html", "page.html", "--plots", "plots").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "two wings" in page and "fewruns run study.toml" in page and "seed = 1 " in page
    assert (tmp_path / "plots" / "front.png").exists()
    assert fewruns("report", path, "--html", "page.html").status == 0
    assert "not an earlier page" in fewruns("report", path, "--html", path).refusal()
