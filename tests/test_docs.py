"""The examples, the docs' code and the docstrings run as written."""

import importlib.util
import pickle
import re
import runpy
import shutil
import sys
from pathlib import Path
from types import ModuleType
from unittest import mock

import pytest
from helpers import drive, sphere

import fewruns as fr
from examples import hospital
from fewruns.api.table import METHODS

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def case(page):
    marks = [pytest.mark.slow] if page.name == "tutorial.md" else []
    return pytest.param(page, id=page.relative_to(ROOT).as_posix(), marks=marks)


@pytest.mark.parametrize("page", [case(page) for page in PAGES])
@mock.patch.dict(METHODS)  # a page adds a method
def test_a_pages_code_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for block in re.findall(r"(?s)```python\n(.*?)```", text):
        exec(block, names)
    links = re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", text))
    assert [link for link in links if not (page.parent / link).exists()] == []
    modules = re.findall(r"python -m ([\w.]+)", text)
    assert [module for module in modules if not importlib.util.find_spec(module)] == []
    assert not re.findall(r"<!-- (\S+) -->\s*<!-- /", text), "a table has not been filled in"


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("ask_tell", "confirmed by"),
        ("choose_designs", "subset"),
        pytest.param("nevergrad_minimize", "'median'", marks=pytest.mark.slow),
        pytest.param("optuna_study", "luckiest trial", marks=pytest.mark.slow),
    ],
)
def test_short_examples(name, shown, capsys, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert shown in capsys.readouterr().out


def test_the_changelog_and_the_citation_have_this_version():
    assert f"\n## {fr.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert f"\nversion: {fr.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_hospital_is_noisy_and_repeatable():
    costs = [hospital.simulate(hospital.STARTING_PLAN, seed) for seed in (1, 1, 2)]
    assert costs[0] == costs[1] != costs[2] and len(hospital.SPACE) == 29


@pytest.mark.slow
def test_the_hospital_example_beats_its_starting_plan(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["hospital.py"])
    hospital.main()
    saving, error = re.search(r"saves (-?\d+) ± (\d+)", capsys.readouterr().out).groups()
    assert int(saving) > 3 * int(error) and (tmp_path / "hospital.html").exists()


@mock.patch.dict(METHODS)
def test_the_strategy_in_the_architecture_is_short_and_gets_journals_and_pickles(
    tmp_path, monkeypatch
):
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    code = re.search(r"(?s)## Adding a strategy.*?```python\n(.*?)```", text)[1]
    assert len(code.splitlines()) < 40
    module = ModuleType("random_search")
    monkeypatch.setitem(sys.modules, module.__name__, module)  # a pickle names the class's module
    exec(code, vars(module))

    def create(**arguments):
        return fr.create("random", [(-5, 5)] * 2, budget=60, seed=0, margin=0.3, **arguments)

    plain, opt = create(), create(journal=(path := tmp_path / "search.jsonl"))
    assert drive(opt, sphere, steps=20) == drive(plain, sphere, steps=20)
    loaded = fr.load(shutil.copy(path, tmp_path / "copy.jsonl"))
    rest = drive(plain, sphere)
    assert max(abs(trial.x).max() for trial in rest) <= 2
    for other in (pickle.loads(pickle.dumps(opt)), loaded, create(journal=path)):
        assert drive(other, sphere) == rest and other.recommend() == plain.recommend()
