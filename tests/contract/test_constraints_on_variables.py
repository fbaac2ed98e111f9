"""No trial and no answer of any method breaks a constraint on variables."""

import pickle

import pytest
from helpers import SELECTIONS, drive, noise

import fewruns as fr

DESIGNS = {"a": fr.Int(0, 5), "n": fr.Choice([4, 1, 2]), "b": fr.Choice(["x", "y"])}
VARIABLES = {
    "a": fr.Float(0, 5),
    "n": fr.Int(1, 1000, log=True),
    "b": fr.Choice(["x", "y"]),
    "p": fr.Float(0, 1),
    "q": fr.Float(0, 1),
}
X0 = {"a": 4, "n": 1, "b": "x", "p": 0.7, "q": 0.3}
OUTSIDE = {"a": 1, "n": 1, "b": "y", "p": 0.7, "q": 0.3}  # the best of all without constraints


def y_is_large(x):
    return x["b"] == "x" or x["a"] >= 2


class Problem:
    def __init__(self, case):
        self.case, listed = case, case.method in SELECTIONS
        self.space = DESIGNS if listed else VARIABLES
        self.constraints = ["a + n < 7", "a * n >= 2", y_is_large] + ["p + q == 1"] * (not listed)
        self.x0, self.outside = ({name: x[name] for name in self.space} for x in (X0, OUTSIDE))

    def create(self, budget=90, **arguments):
        return self.case.create(budget, self.space, constraints=self.constraints, **arguments)

    def assert_allowed(self, *settings):
        for x in settings:
            assert x["a"] + x["n"] < 7 and x["a"] * x["n"] >= 2 and y_is_large(x), x
            assert abs(x.get("p", 0) + x.get("q", 1) - 1) < 5e-14, (
                x
            )  # 1e-14 for each term and range


@pytest.fixture
def problem(case):
    return Problem(case)


@pytest.mark.bookkeeping
def test_trials_and_answers_are_allowed_with_a_start_and_results_from_outside(case, problem):
    opt = problem.create(x0=problem.x0)
    problem.assert_allowed(opt.recommend().x)
    for _ in range(3):
        opt.add(problem.outside, -100)
    trials = drive(opt, case.noisy, 10)
    opt.tell(opt.ask(), -100, x=problem.outside)
    opt.restore(fr.Trial(500, problem.outside, 1, {"confirm": 1}))
    opt.tell(500, -100)
    while not opt.done:
        batch = opt.ask_many(3)
        for trial in reversed(batch):
            opt.tell(trial, case.noisy(trial))
        trials += batch
    best = opt.recommend()
    problem.assert_allowed(best.x, *(best.subset or ()), *(trial.x for trial in trials))
    # As published, the evolution strategy runs neither its start nor its answer.
    if not (case.method == "es" and case.options.get("paper")):
        assert trials[0].x == problem.x0 and best.mean > -1
    assert sum(row["x"] == problem.outside for row in opt.history) == 5
    assert any("did not use 5 of the results" in note for note in best.notes)
    assert case.truth(best.x) < (5 if case.options.get("paper") else 2.1)  # 9 at x0, and 1 at best


@pytest.mark.slow
@pytest.mark.bookkeeping
def test_a_search_resumes_with_its_function_and_reports_without_it(case, problem, tmp_path):
    if callable(case.options.get("pairs")):
        case = problem.case = type(case)(case.method, {"pairs": [(0, 1), (9, 12), (12, 14)]})
    path, whole = tmp_path / "search.jsonl", problem.create(45)
    whole.add(problem.outside, -100)
    expected = drive(whole, case.noisy)

    first = problem.create(45, journal=path)
    problem.assert_allowed(fr.load(path).recommend().x)
    first.add(problem.outside, -100)
    trials = drive(first, case.noisy, 20)
    problem.assert_allowed(fr.load(path).recommend().x)
    with pytest.raises(fr.OptionError, match=r"y_is_large.*can report on it but not ask"):
        fr.load(path).ask()
    trials += drive(problem.create(45, journal=path), case.noisy)

    assert [trial.x for trial in trials] == [trial.x for trial in expected]
    loaded = fr.load(path)
    assert loaded.history == whole.history == pickle.loads(pickle.dumps(whole)).history
    problem.assert_allowed(loaded.recommend().x)
    if whole.recommend().n:
        assert loaded.recommend().x == whole.recommend().x


@pytest.mark.basic
@pytest.mark.bookkeeping
def test_a_start_that_breaks_a_constraint_is_refused(problem):
    with pytest.raises(fr.SpaceError, match=r"x0 breaks the constraint 'a \* n >= 2'"):
        problem.create(x0=problem.outside)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "es"])
def test_workers_are_given_only_allowed_settings(method):
    def simulate(x, seed):
        assert x[0] + x[1] <= 1 and x[2] > x[1]
        return -x.sum() + 0.1 * noise(seed)

    constraints = ["x[0] + x[1] <= 1", lambda x: x[2] > x[1]]
    best = fr.minimize(
        simulate, [(0, 1)] * 3, budget=40, method=method, constraints=constraints, workers=2, seed=0
    )
    assert not best.failed and simulate(best.x, 0) < -1.5
