"""Run peers again, into peers.csv, or recompute the problems' reference values."""

from __future__ import annotations

import argparse
import csv
import json
from itertools import product

from benchmarks.arena import scoring
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.peers import PEERS
from benchmarks.arena.problems import PROBLEMS
from benchmarks.arena.scoring import FIELDS, HERE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", help=f"of {', '.join(PEERS)}; stored runs are skipped")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--own", action="store_true", help="on our own problems")
    parser.add_argument("--reference", action="store_true", help="recompute reference.json")
    args = parser.parse_args()
    if args.reference:
        found = {k: scoring.reference(make()) for k, make in (PROBLEMS | OWN_PROBLEMS).items()}
        (HERE / "reference.json").write_text(json.dumps(found, indent=1) + "\n")

    stored = {tuple(row.values())[:4] for row in scoring.read_rows(HERE / "peers.csv")}
    jobs = product(range(args.seeds), OWN_PROBLEMS if args.own else PROBLEMS, args.peers)
    with (HERE / "peers.csv").open("a", newline="", buffering=1) as file:
        writer = csv.DictWriter(file, FIELDS[:-1], extrasaction="ignore", lineterminator="\n")
        for seed, label, name in jobs:
            if (name, label, str(args.budget), str(seed)) not in stored:
                writer.writerow(scoring.run_once(name, label, args.budget, seed))


if __name__ == "__main__":
    main()
