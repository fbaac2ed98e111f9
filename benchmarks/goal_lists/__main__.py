"""Rewrites the tables of docs/evidence/lists.md. Name some of them to run only those."""

import sys

from benchmarks.goal_lists import efficiency, honesty

TABLES = {
    "efficiency": efficiency.main,
    "claims": honesty.claims,
    "stopping": honesty.stopping,
    "formulas": honesty.formulas,
    "errors": honesty.told_errors,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
