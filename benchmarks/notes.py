"""How often each note appears in its case, and how often in searches that it does not concern."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import fewruns as fr
from benchmarks.notes_cases import CASES, Case
from benchmarks.report import publish, table
from fewruns.api.optimizer import study_of
from fewruns.study.notes import reviewed
from fewruns.study.notes.failures import FEWEST_FAILURES
from fewruns.study.verdict import verdict

WORDS = {
    "bound": "points past",
    "noise": "stands out from the noise",
    "failures": "runs failed",
    "improving": "still improving",
    "crn": "crn=True",
    "identical": "identical values",
    "drift": "drift",
}
GROUPS = {"`auto`": ["auto"], "other searches": ["es", "ga", "taguchi-eda", "partition"]}
GROUPS["lists"] = ["list"]
FAR, CONVERGED = 0.1, 0.03  # regrets. Between them, "still improving" is neither right nor wrong.
PAGE = "evidence/notes.md"


class Result(NamedTuple):
    """`concerns` and `unclear` name the notes that are due, and those that may go either way."""

    case: str
    notes: set[str]
    concerns: set[str]
    unclear: set[str]
    regret: float


def outcome(case: str, kind: str, seed: int) -> Result:
    problem = Case(case, kind, seed)
    opt = problem.search()
    best, due, unclear = opt.recommend(), {case} - {"sound", "improving"}, set()
    told = [run for run in opt.history if run["value"] is not None]
    if case == "bound" and abs(best.x[0] - 0.5) < 0.44:  # the search has not reached the bound
        due, unclear = set(), {"bound"}
    if case == "failures" and best.failed < FEWEST_FAILURES:  # the search soon kept away
        due = set()
    if case == "identical" and len({run["value"] for run in told}) == len(told):
        due = set()  # no setting was run twice in a round
    if kind != "list" and case != "noise" and (regret := problem.regret(best.x)) > CONVERGED:
        (due if regret > FAR and case in ("sound", "improving") else unclear).add("improving")
    text = " ".join(best.notes)
    notes = {note for note, words in WORDS.items() if words in text}
    return Result(case, notes, due, unclear, problem.regret(best.x))


def results(kinds: list[str], searches: int) -> Iterator[Result]:
    for case in CASES:
        if kinds != ["list"] or case not in ("bound", "improving"):
            for seed in range(searches * (4 if case == "sound" else 1)):
                yield outcome(case, kinds[seed % len(kinds)], seed)


def share(hits: list[bool]) -> str:
    return f"{np.mean(hits):.0%} of {len(hits)}" if hits else ""


def rates(searches: list[int]) -> None:
    found = [list(results(*each)) for each in zip(GROUPS.values(), searches, strict=True)]
    hits, misses = [], []
    for note in WORDS:
        due = [[note in r.notes for r in group if note in r.concerns] for group in found]
        undue = [[note in r.notes for r in g if note not in r.concerns | r.unclear] for g in found]
        hits.append([note, *map(share, due)])
        misses.append([note, *(f"{np.mean(each):.1%} of {len(each)}" for each in undue)])
    misled = [[r for r in g if r.case == "drift" and r.regret > CONVERGED] for g in found]
    noted = [["drift" in r.notes for r in group] for group in misled]
    hits.append([f"drift, with a regret above {CONVERGED}", *map(share, noted)])
    sound = [
        [bool(r.notes - r.concerns - r.unclear) for r in g if r.case == "sound"] for g in found
    ]
    misses.append(["any, in a sound search", *map(share, sound)])
    publish(PAGE, "found", table(["Note", *GROUPS], hits))
    publish(PAGE, "false", table(["Note", *GROUPS], misses))


def lists_under_drift(searches: int) -> None:
    rows = []
    for drift in (0, 1, 3, 10):
        counts = np.zeros(4)
        for seed in range(searches):
            problem = Case("drift", "list", seed, drift)
            opt = problem.search()
            best, raw = opt.recommend(), verdict(study_of(opt))[0]
            for i, (x, pcs) in enumerate([(int(raw.point[0]), raw.pcs), (best.x, best.pcs)]):
                wrong = problem.regret(x) > 0
                counts[[i, 2 + i]] += wrong, wrong and (pcs or 0) > 0.95
        rows.append([drift, *(f"{count / searches:.0%}" for count in counts)])
    header = ["Wrong, ignoring drift", "Wrong", "Wrong and sure, ignoring drift", "Wrong and sure"]
    publish(PAGE, "lists", table(["Drift, in deviations of the noise", *header], rows))


def cost() -> None:
    rows, rng = [], np.random.default_rng(0)
    cases = [("auto", 5, 200), ("es", 5, 200), ("es", 29, 200), ("es", 29, 20_000)]
    for method, size, budget in [*cases, ("ocba-sb", 100, 20_000)]:
        is_list = method == "ocba-sb"
        space = fr.Designs(np.linspace(0.3, 1, size).tolist()) if is_list else [(0, 1)] * size
        opt = fr.create(method, space, budget=budget, seed=0)
        while not opt.done:
            trial = opt.ask()
            opt.tell(trial, np.sum((trial.x - 0.3) ** 2) + 0.05 * rng.normal())
        start = time.process_time()
        opt.recommend()
        whole, answer = time.process_time() - start, verdict(study_of(opt))[0]
        start = time.process_time()
        reviewed(study_of(opt), answer, is_over=True)
        own, unit = time.process_time() - start, "designs" if is_list else "variables"
        rows.append([f"`{method}`, {size} {unit}", f"{budget:,}", f"{whole:.2f}", f"{own:.2f}"])
    publish(PAGE, "cost", table(["Search", "Runs", "`recommend()`, s", "Its notes, s"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["rates", "lists", "cost"])
    parser.add_argument("--searches", type=int, nargs=3, default=[10, 40, 40], help="for a case")
    given = parser.parse_args()
    if "rates" in given.parts:
        rates(given.searches)
    if "lists" in given.parts:
        lists_under_drift(100)
    if "cost" in given.parts:
        cost()


if __name__ == "__main__":
    main()
