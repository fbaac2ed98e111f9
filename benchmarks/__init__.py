"""Experiments too long for the tests. Run them from the repository's root with `python -m`."""

import os

# Before NumPy loads: times must compare like with like, and the work is spread over processes.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
