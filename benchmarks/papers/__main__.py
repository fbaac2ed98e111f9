"""Reproduce the papers' experiments, and write the results into the docs."""

import argparse
import os

from benchmarks.papers import (
    chen,
    laporte_es,
    laporte_selection,
    linz,
    schmidt_generations,
    schmidt_selection,
    schmidt_tournaments,
)

EXPERIMENTS = {
    "selection-tables": laporte_selection.tables,
    "selection-rivals": laporte_selection.rivals,
    "selection-curves": laporte_selection.curves,
    "selection-crn": laporte_selection.common_random_numbers,
    "es-buchholz": laporte_es.buchholz,
    "es-constant-noise": laporte_es.constant_noise,
    "es-sphere": laporte_es.noisy_sphere,
    "partition": linz.right_boxes,
    "chen-first": chen.first,
    "chen-others": chen.others,
    "ladder": schmidt_selection.ladder,
    "against-kn": schmidt_selection.against_kn,
    "efficiency": schmidt_selection.curves,
    "promises": schmidt_selection.promises,
    "rankings": schmidt_generations.rankings,
    "generations": schmidt_generations.generations,
    "tournaments": schmidt_tournaments.probabilities,
    "onemax": schmidt_tournaments.onemax,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(EXPERIMENTS), default=list(EXPERIMENTS))
    for name in parser.parse_args().only:
        before = sum(os.times()[:4])
        EXPERIMENTS[name]()
        print(f"{name} took {sum(os.times()[:4]) - before:.0f} s of CPU", flush=True)
