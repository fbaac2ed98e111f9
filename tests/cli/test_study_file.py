"""Mistakes in a study file or on the command line give one line, and write nothing."""

import subprocess
import sys
from pathlib import Path

import pytest

import fewruns as fr

PYTHON = Path(sys.executable).as_posix()
GOOD = f"""budget = 5
seed = 1
command = ["{PYTHON}", "-V", "{{a}}", "{{b}}"]
[space]
a = {{ type = "int", low = 1, high = 9 }}
b = {{ type = "choice", values = ["é"] }}
"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("budget = 5", "", "budget is missing"),
        ("budget", "budgett", "did you mean 'budget'"),
        ("= 5", '= "5"', "budget must be a whole number"),
        ("= 5", "= ", "not valid TOML"),
        ("= 5", "= " + "[" * 5000, "study.toml"),
        ("= 5", "= " + "9" * 5000, "study.toml"),
        ('"int"', "“int”", "straight quotes"),
        ('"-V"', '"C:\\sims"', "single quotes"),
        ('["é"] }', '["é"] }\nworkers = 2', "move it above"),
        ("seed = 1", 'method = "ocba_sb"', "did you mean 'ocba-sb'"),
        ("seed = 1", "method = [1]", "unknown method"),
        ("seed = 1", 'direction = "up"', "maximize"),
        ("seed = 1", "workers = 0", "at least 1"),
        ("seed = 1", "workers = 5000", "at most 1,024"),
        ("seed = 1", "timeout = -1", "positive"),
        ("seed = 1", "pattern = '('", "not a regular expression"),
        ("seed = 1", "pattern = '(a)(b)'", "one group"),
        ("seed = 1", "options = { muu = 1 }", "muu"),
        ("seed = 1", "options = { journal = 'x' }", "not an option"),
        ("seed = 1", "options = { budget = {} }", "not an option"),
        ("seed = 1", "templates = ['in.txt']", "must be a table"),
        ("seed = 1", "templates = { in.txt = 'out' }", "in quotes"),
        ("seed = 1", "templates = { 'no.txt' = 'out' }", "no.txt"),
        ("seed = 1", "templates = { 'in.txt' = 'in.txt' }", "in the way"),
        ("seed = 1", "workers = 2\ntemplates = { 'in.txt' = 'out' }", "put {id}"),
        ("seed = 1", "templates = { 'old.txt' = 'out' }", "save it as UTF-8"),
        ("command", "# command", "command is missing"),
        ("command = [", 'command = "./sim {a}" # [', "each argument"),
        (PYTHON, "./no-sim", "not found"),
        (PYTHON, "./in.txt", "not executable"),
        ("{a}", "{aa}", "unknown placeholder 'aa'"),
        ("{b}", "{b:.2f}", "cannot format"),
        ("a = {", "seed = {", "another name"),
        ('"int"', '"integer"', '"a": unknown type'),
        ("low", "min", "unknown key 'min'"),
        ("low = 1, ", "", "needs the key low"),
        ("low = 1", "low = 10", "low must not exceed high"),
        ('["é"]', '"é"', "takes a list"),
        ('["é"]', "[2024-01-01]", "a choice is text"),
        ('{ type = "choice", values = ["é"] }', "[1, 2]", "is written like"),
        *(
            ("seed = 1", form.format(part.join("a" * 20_000)), "line 2: a key has more than 20")
            for form, part in [("{} = 1", "."), ("[{}]", ' . "b" . '), ("x = {{ {} = 1 }}", ".")]
        ),
        ("seed = 1", "max_seed = 3", "too few seeds"),
        ("seed = 1", "decimal = ','", "choose from point, comma"),
        ("seed = 1", "result = 3", "result must be text"),
        ("seed = 1", "result = './study.toml'", "an input"),
        ("seed = 1", "result = 'out-{idd}'", "unknown placeholder"),
        ("seed = 1", "result = 'out'\nworkers = 2", "put {id}"),
        ("seed = 1", "result = '../out'\nworkers = 2\nfolder = '{id}'", "put {id}"),
        ("seed = 1", "field = 'a'\npattern = 'b'", "keep one"),
        ("seed = 1", "field = 'a'\nrows = 'avg'", "choose from last"),
        ("seed = 1", "rows = 'mean'", "with field"),
        ("seed = 1", "folder = 'runs'", "needs {id}"),
        ("seed = 1", "folder = 'runs/{id}/..'", "needs {id}"),
        ("seed = 1", "copy = ['in.txt']", "add folder"),
        ("seed = 1", "folder = '{id}'\ncopy = ['no.txt']", "no 'no.txt'"),
        ("seed = 1", "folder = '{id}'\ncopy = ['.']", "holds the folders"),
        ("seed = 1", "#" * 1_000_001, "limit of 1 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named(fewruns, tmp_path, old, new, cause):
    Path("study.toml").write_text(GOOD.replace(old, new), encoding="utf-8")
    Path("in.txt").write_text("{a}")
    Path("old.txt").write_bytes(b"\xe9 {b}")
    assert cause in fewruns("run", "study.toml").refusal()
    assert not Path("study.journal.jsonl").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings(fewruns, encoding):
    Path("study.toml").write_bytes(GOOD.replace("\n", "\r\n").encode(encoding))
    ended = fewruns("ask", "study.toml", "--json")
    assert ended.json["x"]["b"] == "é" and ("not UTF-8" in ended.err) == (encoding == "cp1252")


def test_dots_in_text_and_variables_named_like_keys_are_no_mistake(fewruns):
    dots = ".".join("a" * 50)
    text = GOOD.replace("seed = 1", f"# {dots}\npattern = '''\n{dots}'''").replace("-V", dots)
    Path("study.toml").write_text(text.replace("a = {", "rows = {"), encoding="utf-8")
    assert "rows" in fewruns("ask", "study.toml", "--json").json["x"]


def test_a_changed_study_leaves_its_journal_alone(fewruns):
    Path("study.toml").write_text(GOOD, encoding="utf-8")
    fewruns("ask", "study.toml")
    before = Path("study.journal.jsonl").read_bytes()
    Path("study.toml").write_text(GOOD.replace("high = 9", "high = 8"), encoding="utf-8")
    line = fewruns("run", "study.toml").refusal()
    assert "Int(1, 9) in the journal" in line and "change study.toml back" in line
    assert Path("study.journal.jsonl").read_bytes() == before
    assert fewruns("tell", "study.toml", 0, 1.5).status == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "COMMAND"),
        (["walk"], "invalid choice"),
        (["run"], "STUDY"),
        (["run", "none.toml"], "none.toml"),
        (["report", "."], "."),
        (["tell", "none.toml", "one", "1"], "ID"),
        (["tell", "none.toml", "1", "1"], "none.toml"),
        (["next", "runs.csv"], "--design"),
    ],
)
def test_a_wrong_call(fewruns, words, cause):
    assert cause in fewruns(*words).refusal()


@pytest.mark.parametrize("command", ["check", "run", "ask", "tell", "report", "next"])
def test_each_help_has_an_example(fewruns, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        fewruns(command, "--help")
    usage, _, example = capsys.readouterr().out.partition("\nexample")
    assert "--json" in usage and f"fewruns {command} " in example


def test_python_m_fewruns():
    version = subprocess.check_output([sys.executable, "-m", "fewruns", "--version"], text=True)
    assert version == f"fewruns {fr.__version__}\n"
