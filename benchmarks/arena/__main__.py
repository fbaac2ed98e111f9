"""Score our methods on the arena, beside the peers' stored runs, into docs/benchmarks.md."""

from __future__ import annotations

import argparse
import csv
import json
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.arena import scoring
from benchmarks.arena.peers import PEERS
from benchmarks.arena.problems import PROBLEMS
from benchmarks.arena.scoring import FIELDS, HERE, Row
from benchmarks.report import publish, table

OURS = ["auto", "es", "taguchi-eda", "partition", *scoring.VARIANTS]
BUDGET = 200


def run(names: list[str], seeds: int) -> list[Row]:
    jobs = product(names, PROBLEMS, [BUDGET], range(seeds))
    with ProcessPoolExecutor() as pool:
        return list(pool.map(scoring.run_once, *zip(*jobs, strict=True)))


def store_peers(names: list[str], seeds: int) -> None:
    kept = [row for row in scoring.read_rows(HERE / "peers.csv") if row["solver"] not in names]
    rows = kept + run(names, seeds)
    with (HERE / "peers.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, FIELDS[:-1], extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def report(rows: list[Row]) -> None:
    lines = []
    for name, logs in scoring.log_regrets(rows, BUDGET).items():
        means = [np.mean(logs[label]) for label in PROBLEMS]
        covered = [
            int(r["covered"]) for r in rows if r["solver"] == name and r.get("covered", "") != ""
        ]
        lines.append(
            [
                f"**{name}**" if name in OURS else name,
                len(logs[next(iter(PROBLEMS))]),
                f"{np.exp(np.mean(means)):.3f}",
                f"{np.mean(covered):.0%}" if covered else "",
                *(f"{np.exp(mean):.3f}" for mean in means),
            ]
        )
    lines.sort(key=lambda line: line[2])
    publish("benchmarks.md", "arena", table(["", "seeds", "regret", "covered", *PROBLEMS], lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), help="run these peers again")
    parser.add_argument("--reference", action="store_true", help="recompute reference.json")
    args = parser.parse_args()
    if args.reference:
        found = {label: scoring.reference(make()) for label, make in PROBLEMS.items()}
        (HERE / "reference.json").write_text(json.dumps(found, indent=1) + "\n")
    if args.peers:
        store_peers(args.peers, args.seeds)
    report(scoring.read_rows(HERE / "peers.csv") + run(OURS, args.seeds))


if __name__ == "__main__":
    main()
