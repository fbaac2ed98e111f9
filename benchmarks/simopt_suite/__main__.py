"""Run the macroreplications that the folder lacks, and report on them all."""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from simopt.directory import problem_directory

from benchmarks.report import publish, save_figure
from benchmarks.simopt_suite.contest import contests
from benchmarks.simopt_suite.macroreps import OURS, PEERS, Macrorep, experiment, run
from benchmarks.simopt_suite.report import profile, tables

# By the time of one replication: under 1 ms, up to 10 ms, and more.
QUICK, MEDIUM, SLOW = range(3)
SPEEDS = dict.fromkeys(["AMUSEMENTPARK-1", "HOTEL-1"], SLOW) | dict.fromkeys(
    [
        "AMBULANCE-1",
        "CHESS-1",
        "DUALSOURCING-1",
        "IRONORE-1",
        "IRONORECONT-1",
        "MM1-1",
        "NETWORK-1",
    ],
    MEDIUM,
)
CHANCE_FACTOR = 5  # more post-replications, since most stochastic constraints limit a chance


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add, solvers = parser.add_argument, [OURS, *PEERS]
    by_speed = {"type": int, "nargs": 3, "metavar": ("QUICK", "MEDIUM", "SLOW")}
    add("--problems", nargs="+", choices=problem_directory, default=sorted(problem_directory))
    add("--solvers", nargs="+", choices=solvers, default=solvers)
    add("--budgets", nargs="+", type=int, default=[200, 1000])
    add("--macroreps", **by_speed, default=[2, 2, 1], help="by the speed of the model")
    add("--postreps", **by_speed, default=[400, 100, 20], help="by the speed of the model")
    add("--folder", type=Path, default=Path("experiments/suite"), help="where results are kept")
    add("--workers", type=int, default=2)
    add("--publish", action="store_true", help="rewrite the figures in docs/evidence/simopt.md")
    return parser.parse_args(arguments)


def plan(args: argparse.Namespace) -> list[Macrorep]:
    """The first macroreplication of everything comes first, then the second, and so on."""
    macroreps = []
    for problem in args.problems:
        try:
            problem_directory[problem]()
        except OSError as error:
            print(f"{problem} does not run: {error}")
            continue
        speed = SPEEDS.get(problem, QUICK)
        postreps = args.postreps[speed]
        if speed == QUICK and problem_directory[problem].n_stochastic_constraints:
            postreps *= CHANCE_FACTOR
        for budget, solver in product(args.budgets, args.solvers):
            if not experiment(problem, budget, solver).check_compatibility():
                macroreps += [
                    Macrorep(problem, budget, solver, index, postreps)
                    for index in range(args.macroreps[speed])
                ]
    return sorted(macroreps, key=lambda macrorep: (macrorep.index, macrorep.budget))


def main(arguments: list[str] | None = None) -> None:
    args = parse(arguments)
    args.folder.mkdir(parents=True, exist_ok=True)
    macroreps = plan(args)
    missing = [macrorep for macrorep in macroreps if not macrorep.path(args.folder).exists()]
    with ProcessPoolExecutor(args.workers) as pool:
        each = pool.map if args.workers > 1 else map
        for line in each(partial(run, folder=args.folder), missing):
            print(line, flush=True)
    if OURS in args.solvers:
        report(macroreps, args.folder, args.publish)


def report(macroreps: list[Macrorep], folder: Path, into_docs: bool) -> None:
    results = contests(macroreps, folder)
    for name, text in tables(results).items():
        if into_docs:
            publish("evidence/simopt.md", name, text)
        else:
            print(f"\n{name}\n{text}")
    figure = profile(results)
    figure.savefig(folder / "profile.png")
    if into_docs:
        save_figure(figure, "simopt")


if __name__ == "__main__":
    main()
