"""SimOpt's solver interface, on top of a `Search`."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from _fewruns_box.search import Search, compares_a_list
from pydantic import ConfigDict, Field, PositiveInt
from simopt import base

import fewruns as fr
from fewruns_simopt.region import Region
from fewruns_simopt.simulator import Simulator
from fewruns_simopt.variables import entries_of, random_solutions

SET_BY_SIMOPT = {"budget", "seed", "direction", "objective", "constraints"}
SET_BY_SIMOPT |= {"x0", "sigma0", "baseline"}
MOST_REFUSALS = 1000  # in a row
Share = Annotated[float, Field(gt=0, le=1)]


class Config(base.SolverConfig):
    """Any other factor is an option of the method."""

    model_config = ConfigDict(extra="allow")

    method: Annotated[str, Field(default="auto", description="one of fewruns.methods()")]
    reports: Annotated[
        PositiveInt | tuple[Share, ...],
        Field(default=20, description="how many answers to report, or at which shares"),
    ]

    def report_at(self, budget: int) -> list[int]:
        """After how many runs. The last is the whole budget."""
        given = self.reports
        shares = np.arange(1, given) / given if isinstance(given, int) else given
        return sorted({budget, *(max(round(share * budget), 1) for share in shares)})


class Solver(base.Solver):
    """A fewruns method with options, to run like any of SimOpt's solvers.

    Args:
        method: One of `fewruns.methods()`.
        name: The label in SimOpt's plots and files. It is "FEWRUNS" for `auto`, and otherwise
            has the method too, as in "FEWRUNS-es".
        fixed_factors: The method and options as a dict, which is how SimOpt passes them.
        **options: `crn` or `crn_across_solns` (default True), `reports` (how many times the
            answer so far is reported, default 20, or at which shares of the budget), and any
            option of the method.

    >>> from fewruns_simopt import Solver
    >>> Solver("es", lam=20).factors
    {'crn_across_solns': True, 'method': 'es', 'reports': 20, 'lam': 20}
    """

    name = class_name_abbr = "FEWRUNS"
    class_name = "fewruns"
    config_class = Config
    objective_type = base.ObjectiveType.SINGLE
    constraint_type = base.ConstraintType.STOCHASTIC
    variable_type = base.VariableType.MIXED
    gradient_needed = False

    def __init__(
        self,
        method: str = "auto",
        *,
        name: str = "",
        fixed_factors: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        factors = {"method": method, **(fixed_factors or {}), **options}
        if "crn" in factors:
            factors["crn_across_solns"] = factors.pop("crn")
        if taken := factors.keys() & SET_BY_SIMOPT:
            raise fr.OptionError(
                f"{', '.join(sorted(taken))} cannot be set here: SimOpt's problem has the budget, "
                "the start and the goal, and each macroreplication has its own random streams"
            )
        if "journal" in factors:
            raise fr.OptionError(
                "journal cannot be set here: each macroreplication is a new search"
            )
        method = factors["method"]
        compares_a_list(method)  # refuses an unknown name
        super().__init__(name or self.name + ("" if method == "auto" else f"-{method}"), factors)

    def solve(self, problem: base.Problem) -> None:
        if problem.n_objectives != 1:
            raise fr.OptionError(
                f"{problem.name} has {problem.n_objectives} objectives, and a SimOpt solver "
                "recommends one solution; combine them into one objective"
            )
        self._report(tuple(problem.factors["initial_solution"]), problem)
        simulator = Simulator(problem, self.solution_progenitor_rngs)
        search, region = self._search_of(problem, simulator)
        for runs in self.config.report_at(self.budget.total):
            while self.budget.used < runs:
                self._run_once(search, region, simulator)
            if search.successes() and (x := region.solution(search.best())) is not None:
                self._report(x, problem)

    def _search_of(self, problem: base.Problem, simulator: Simulator) -> tuple[Search, Region]:
        _, sampling, own = self.rng_list  # what SimOpt keeps each of them for
        rng = np.random.default_rng(int(own.random() * 2**32))
        samples = random_solutions(problem, sampling)
        entries = entries_of(problem, samples)
        region = Region(problem, entries, samples, rng)
        options = {"crn": self.config.crn_across_solns, **simulator.objective}
        if constraints := [*region.constraints, *simulator.limits]:
            options["constraints"] = constraints
        options |= self.config.model_extra
        entries, seed = entries._replace(start=region.start), int(rng.integers(2**63))
        return Search(self.config.method, options, entries, self.budget.total, seed), region

    def _run_once(self, search: Search, region: Region, simulator: Simulator) -> None:
        for _ in range(MOST_REFUSALS):
            offer = search.ask()
            if (x := region.solution(offer.vector)) is not None:
                self.budget.request(1)
                search.tell(offer, offer.vector, simulator.run(x, offer.trial.seed))
                return
            search.withdraw(offer, as_failure=True)
        raise fr.SpaceError(
            f"check_deterministic_constraints refused {MOST_REFUSALS} solutions in a row; if it "
            "holds an equality, that must be linear, and get_random_solution must keep to it"
        )

    def _report(self, x: tuple[float, ...], problem: base.Problem) -> None:
        """SimOpt post-replicates every report, so an answer that stands is not repeated."""
        if not self.recommended_solns or self.recommended_solns[-1].x != x:
            self.recommended_solns.append(base.Solution(x, problem))
            self.intermediate_budgets.append(self.budget.used)
