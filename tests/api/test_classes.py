"""The public classes, and what users build on them."""

import copy
import inspect
import pickle
import pkgutil

import pytest
from helpers import drive, sphere

import fewruns as fr

BOX = [(-5, 5)] * 2
COMMON = dict(seed=None, direction="minimize", crn=False, confirm=None, journal=None)
RELEASED = {
    "EvolutionStrategy": dict.fromkeys(["mu", "lam", "runs_per_generation", "x0", "sigma0"])
    | dict(resampling="ocba-sb", paper=False),
    "GeneticAlgorithm": dict.fromkeys(["population", "selection", "replacement", "offspring"])
    | dict.fromkeys(["pressure", "sampling", "replications", "mutation_rate"])
    | dict(noise_handling="ocba", delta=0.0, generation_pgs=None, generation_eoc=None),
    "KNPlusPlus": dict(delta=None, alpha=0.05, n0=None),
    "PartitionSearch": dict(intervals=3, n0=None, batch=None, lookahead="apcs0", paper=False),
    "Rinott": dict(delta=None, alpha=0.05, n0=None),
    "SubsetSelection": dict.fromkeys(["m", "n0", "prior", "pairs", "criterion"])
    | dict.fromkeys(["stop_pgs", "stop_eoc", "stop_wald"])
    | dict(rule="ocba-sb", batch=1, delta=0.0, delta_rule="add"),
    "SurrogateSearch": dict(x0=None),
    "TaguchiEDA": dict.fromkeys(["shift", "shrink", "epsilon", "radius", "arrays"])
    | dict(paper=False),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_class_is_an_optimizer_with_its_released_arguments(name):
    cls, defaults = getattr(fr, name), COMMON | RELEASED[name]
    space, *keywords = inspect.signature(cls).parameters.values()
    assert (space.name, space.kind) == ("space", space.POSITIONAL_OR_KEYWORD)
    shown = {p.name: p.default for p in keywords if p.kind == p.KEYWORD_ONLY}
    assert shown.items() >= (defaults | {"budget": space.empty}).items()

    space, needed = {"a": fr.Int(0, 3)}, {"delta": 1} if "alpha" in defaults else {}
    opt = cls(space, budget=100, **defaults | needed)
    assert isinstance(opt, fr.Optimizer)
    assert type(fr.create(opt.method, space, budget=100, **needed)) is cls


class Labelled(fr.EvolutionStrategy):
    def __init__(self, label, constructed, **arguments):
        constructed.append(label)
        super().__init__(BOX, budget=30, seed=0, lam=6, **arguments)
        self.label, self.told = label, 0

    def tell(self, trial, value):
        self.told += 1
        super().tell(trial, value)


@pytest.mark.parametrize("journaled", [False, True])
def test_a_subclass_with_its_own_constructor_is_built_once(journaled, tmp_path):
    constructed, journal = [], tmp_path / "search.jsonl" if journaled else None
    opt = Labelled("first", constructed, journal=journal)
    plain = fr.EvolutionStrategy(BOX, budget=30, seed=0, lam=6)
    assert drive(opt, sphere, steps=10) == drive(plain, sphere, steps=10)
    copies, expected = [pickle.loads(pickle.dumps(opt)), copy.deepcopy(opt)], plain.ask()
    for other in copies:
        assert (type(other), other.label, other.told) == (Labelled, "first", 10)
        assert other.ask() == expected
    assert constructed == ["first"]
    if journaled:
        assert fr.load(journal).spent == 10
        assert Labelled("second", constructed, journal=journal).ask() == expected
        assert constructed == ["first", "second"]


def test_a_subclass_shows_its_own_signature():
    assert list(inspect.signature(Labelled).parameters) == ["label", "constructed", "arguments"]


def test_no_public_name_hides_a_module():
    """`import fewruns.x.y as z` and `monkeypatch` would find the name in place of the package."""
    modules = {module.name for module in pkgutil.iter_modules(fr.__path__)}
    assert "api" in modules and "methods" in fr.__all__ and not modules & set(fr.__all__)
