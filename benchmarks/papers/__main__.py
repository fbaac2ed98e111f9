"""Reproduce the papers' experiments, and write the results into docs/papers.md."""

import argparse

from benchmarks.papers import laporte_es, laporte_selection, linz

EXPERIMENTS = {
    "selection-tables": laporte_selection.tables,
    "selection-curves": laporte_selection.curves,
    "selection-crn": laporte_selection.common_random_numbers,
    "es-buchholz": laporte_es.buchholz,
    "es-default": laporte_es.buchholz_by_default,
    "es-sphere": laporte_es.noisy_sphere,
    "partition": linz.right_boxes,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(EXPERIMENTS), default=list(EXPERIMENTS))
    for name in parser.parse_args().only:
        EXPERIMENTS[name]()
