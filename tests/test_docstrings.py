"""Every public name has a docstring that describes its arguments, and an example that runs."""

import doctest
import importlib.util
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import fewruns as fr
from fewruns.report.explanation import Explanation

MODULES = ["fewruns", "fewruns.plot", "fewruns_optuna", "fewruns_nevergrad"]
if importlib.util.find_spec("simopt"):  # it needs newer packages than our lowest
    MODULES.append("fewruns_simopt")
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
}
METHODS = {
    f"{owner.__name__}.{name}": member
    for owner in (fr.Optimizer, fr.Recommendation, Explanation)
    for name, member in vars(owner).items()
    if inspect.isfunction(member) and not name.startswith("_")
}
PUBLIC = NAMES | METHODS


def is_called_by_users(thing):
    return not (isinstance(thing, type) and issubclass(thing, (Exception, fr.Recommendation)))


def described(thing):
    return set(re.findall(r"(?m)^    \**(\w+): ", inspect.getdoc(thing)))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    plt.close("all")
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if is_called_by_users(PUBLIC[name])])
def test_every_argument_is_described(name):
    thing = PUBLIC[name]
    known = described(thing)
    for other in re.findall(r"arguments\s+are\s+those\s+of\s+`(?:fewruns\.)?(\w+)`", thing.__doc__):
        known |= described(getattr(fr, other))
    assert set(inspect.signature(thing).parameters) - {"self"} <= known


def test_the_reference_shows_every_public_name():
    pages = (Path(__file__).parent.parent / "docs" / "reference" / "api").glob("*.md")
    shown = re.findall(r"(?m)^::: (\S+)", "".join(page.read_text("utf-8") for page in pages))
    assert set(NAMES) <= set(shown)
