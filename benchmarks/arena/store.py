"""Run peers again, into peers.csv, or recompute the problems' reference values."""

from __future__ import annotations

import argparse
import csv
import json
from itertools import product

from benchmarks.arena import scoring
from benchmarks.arena.more_rough import MORE_ROUGH
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.peers import PEERS
from benchmarks.arena.problems import PROBLEMS
from benchmarks.arena.rough import ROUGH
from benchmarks.arena.scoring import EVERY_PROBLEM, FIELDS, HERE
from benchmarks.crn import hospital_references

SETS = {"arena": PROBLEMS, "own": OWN_PROBLEMS, "rough": ROUGH, "more-rough": MORE_ROUGH}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", help=f"of {', '.join(PEERS)}; stored runs are skipped")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--set", choices=list(SETS), default="arena", help="of problems")
    parser.add_argument("--reference", action="store_true", help="recompute reference.json")
    args = parser.parse_args()
    if args.reference:
        found = {k: scoring.reference(make()) for k, make in EVERY_PROBLEM.items()}
        found["hospital"] = hospital_references()
        (HERE / "reference.json").write_text(json.dumps(found, indent=1) + "\n")

    stored = {tuple(row.values())[:4] for row in scoring.read_rows(HERE / "peers.csv")}
    jobs = product(range(args.seeds), SETS[args.set], args.peers)
    with (HERE / "peers.csv").open("a", newline="", buffering=1) as file:
        writer = csv.DictWriter(file, FIELDS[:-1], extrasaction="ignore", lineterminator="\n")
        for seed, label, name in jobs:
            if (name, label, str(args.budget), str(seed)) not in stored:
                writer.writerow(scoring.run_once(name, label, args.budget, seed))


if __name__ == "__main__":
    main()
