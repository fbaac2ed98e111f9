import copy
import doctest
import pickle

import fewruns_simopt
import numpy as np
import pytest
from fewruns_simopt import Solver
from joblib import parallel_config
from marks import slow_except
from simopt import base
from simopt.directory import problem_directory, solver_directory
from simopt.experiment import ProblemSolver, ProblemsSolvers, multiple, single

import fewruns as fr

Sphere = problem_directory["EXAMPLE-1"]  # the sum of squares, plus standard normal noise


@pytest.fixture(autouse=True)
def in_one_process_and_a_scratch_folder(tmp_path, monkeypatch):
    for module in (single, multiple):
        monkeypatch.setattr(module, "EXPERIMENT_DIR", tmp_path)
    with parallel_config(backend="sequential"):
        yield


def solve(kind, budget, solver=None, macroreps=1, **factors):
    """The experiment, and the solution and objective of every replication."""
    replications = []

    class Watched(problem_directory.get(kind, kind)):
        def simulate(self, solution, num_macroreps=1):
            super().simulate(solution, num_macroreps)
            replications.extend((solution.x, y) for y in solution.objectives[-num_macroreps:, 0])

    problem = Watched(fixed_factors={"budget": budget, **factors})
    experiment = ProblemSolver(solver=solver or Solver(), problem=problem, create_pickle=False)
    experiment.run(macroreps, n_jobs=1)
    return experiment, replications


def answer(experiment):
    return experiment.all_recommended_xs[0][-1]


def test_it_spends_the_budget_and_reports_on_the_way():
    experiment, replications = solve(Sphere, 30, Solver(reports=3))
    assert len(replications) == 30 and experiment.all_intermediate_budgets == [[0, 10, 20, 30]]
    assert experiment.all_recommended_xs[0][0] == replications[0][0] == (2, 2)
    assert np.linalg.norm(answer(experiment)) < 0.3


def test_reports_do_not_change_the_search():
    experiment, replications = solve(Sphere, 20, Solver(reports=[0.3, 0.75]))
    assert experiment.all_intermediate_budgets == [[0, 6, 15, 20]]
    assert replications == solve(Sphere, 20, Solver(reports=1))[1]


@pytest.mark.parametrize("budget", [1, 2, 5])
def test_the_smallest_budgets(budget):
    experiment, replications = solve(Sphere, budget)
    assert len(replications) == experiment.all_intermediate_budgets[0][-1] == budget


def test_macroreplications_differ_and_repeat():
    first, again = (solve(Sphere, 12, Solver(reports=1), macroreps=2)[1] for _ in range(2))
    assert first == again and not set(first[:12]) & set(first[12:])


@pytest.mark.parametrize("crn", [True, False])
def test_runs_share_their_noise_only_with_common_random_numbers(crn):
    _, replications = solve(Sphere, 30, Solver(crn=crn, reports=1))
    noises = {round(y - np.dot(x, x), 9) for x, y in replications}
    assert 1 < len(noises) <= 15 if crn else len(noises) == 30


def test_seeds_are_simopts_own_replications():
    _, replications = solve(Sphere, 10, Solver(crn=False, reports=1))
    solver, problem = solver_directory["RNDSRCH"](), Sphere()
    single.run_solver._set_up_rngs(solver, problem, 0)
    problem.simulate(origin := solver.create_new_solution((0, 0), problem), 10)
    assert [y - np.dot(x, x) for x, y in replications] == pytest.approx(origin.objectives[:, 0])


@pytest.mark.parametrize("method", slow_except(["es", "ga", "ocba-sb", "partition"], "ocba-sb"))
def test_other_methods_improve_on_the_start(method):
    experiment, _ = solve(Sphere, 120, Solver(method, reports=2), initial_solution=(1.5, 1.5))
    assert np.dot(answer(experiment), answer(experiment)) < 2


def test_the_box_grows_to_a_distant_optimum():
    class Timid(Sphere):
        def get_random_solution(self, rng):
            return (rng.uniform(19, 21), rng.uniform(-1, 1))

    experiment, replications = solve(Timid, 80, Solver(reports=1), initial_solution=(20, 0))
    assert min(x[0] for x, _ in replications[:14]) > 19
    assert np.linalg.norm(answer(experiment)) < 1


def test_a_maximum_is_sought():
    experiment, _ = solve("PARAMESTI-1", 60, Solver(reports=1))
    problem = experiment.problem
    experiment.post_replicate(100)
    start, *_, end = experiment.all_est_objectives[0]
    assert problem.minmax == (1,) and end > start + 3


@pytest.mark.parametrize(
    ("name", "types"), [("EXAMPLE-2", [int] * 4), ("IRONORE-1", [float, int, float, float])]
)
def test_integers_stay_integers(name, types):
    _, replications = solve(name, 15, Solver(reports=1))
    assert all(list(map(type, x)) == types for x, _ in replications)


@pytest.mark.parametrize(
    "name",
    slow_except(["RMITD-1", "TABLEALLOCATION-1", "NETWORK-1", "FACSIZE-2"], "RMITD-1"),
)
def test_no_replication_and_no_answer_breaks_a_deterministic_constraint(name):
    experiment, replications = solve(name, 30, Solver(reports=2))
    points = {x for x, _ in replications} | set(experiment.all_recommended_xs[0])
    assert len(points) > 10
    assert all(map(experiment.problem.check_deterministic_constraints, points))


def test_a_curved_constraint_is_followed_to_its_best_point():
    class Outside(Sphere):
        def check_deterministic_constraints(self, x):
            return (x[0] - 2) ** 2 + (x[1] - 2) ** 2 < 2

    experiment, replications = solve(Outside, 40, Solver(reports=1))
    assert all(experiment.problem.check_deterministic_constraints(x) for x, _ in replications)
    assert answer(experiment) == pytest.approx((1, 1), abs=0.25)


@pytest.mark.slow
def test_the_answer_meets_a_stochastic_constraint():
    experiment, _ = solve("CHESS-1", 30, Solver(reports=1))
    experiment.post_replicate(30)
    assert experiment.all_est_lhs[0][-1] <= 0
    assert experiment.all_est_objectives[0][-1] < experiment.all_est_objectives[0][0]


def test_es_finds_the_border_of_a_stochastic_constraint_without_bounds():
    class Limited(Sphere):
        n_stochastic_constraints, constraint_type = 1, base.ConstraintType.STOCHASTIC

        def replicate(self, x):
            objectives = super().replicate(x).objectives
            noise = objectives[0].value() - np.sum(np.square(x))
            limit = base.StochasticConstraint(stochastic=0.1 * noise, deterministic=1 - x[0])
            return base.RepResult(objectives, [limit])

    x = answer(solve(Limited, 100, Solver("es", reports=1))[0])
    assert 1 <= x[0] < 1.3 and abs(x[1]) < 0.5


def test_runs_that_raise_are_failures_unless_all_do(caplog):
    class Fragile(Sphere):
        least = 1

        def replicate(self, x):
            if x[0] < self.least:
                raise ZeroDivisionError
            return super().replicate(x)

    assert 1 <= answer(solve(Fragile, 40, Solver(reports=1))[0])[0] < 2
    assert caplog.text.count("count as failed") == 1
    Fragile.least = np.inf
    with pytest.raises(ZeroDivisionError):
        solve(Fragile, 40)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "surogate"}, "did you mean 'surrogate'"),
        ({"budget": 5}, "budget cannot be set"),
        ({"baseline": [1, 1]}, "baseline cannot be set"),
        ({"journal": "a.jsonl"}, "journal cannot be set"),
        ({"fixed_factors": {"seed": 1}}, "seed cannot be set"),
        ({"lamda": 3}, "lamda"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(fr.OptionError, match=words):
        solve(Sphere, 10, Solver(**options))


def test_several_objectives_are_refused():
    class Two(Sphere):
        n_objectives, minmax = 2, (-1, -1)

    experiment = ProblemSolver(solver=Solver(), problem=Two(), create_pickle=False)
    assert "multi-objective" in experiment.check_compatibility()
    with pytest.raises(fr.OptionError, match="2 objectives"):
        experiment.run(1, n_jobs=1)


def test_it_can_be_copied_pickled_and_rebuilt_from_its_factors():
    solver = Solver("es", lam=20, crn=False)
    others = copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))
    assert all(other == solver for other in (*others, Solver(fixed_factors=solver.factors)))
    assert solver != Solver("es") and solver.name == "FEWRUNS-es"
    assert tuple(doctest.testmod(fewruns_simopt.solver)) == (0, 2)


@pytest.mark.slow
def test_a_group_experiment_runs_it_beside_simopts_solvers():
    problems = [
        problem_directory[n](fixed_factors={"budget": 40}) for n in ("EXAMPLE-1", "PARAMESTI-1")
    ]
    group = ProblemsSolvers(
        solvers=[Solver(reports=2), solver_directory["RNDSRCH"]()], problems=problems
    )
    assert not group.check_compatibility().strip()
    group.run(n_macroreps=2)
    group.post_replicate(n_postreps=50)
    group.post_normalize(n_postreps_init_opt=50)
    gaps = [curve.y_vals[-1] for each in group.experiments[0] for curve in each.progress_curves]
    assert len(gaps) == 4 and np.mean(gaps) < 0.3
