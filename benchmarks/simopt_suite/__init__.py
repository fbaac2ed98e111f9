"""fewruns beside SimOpt's own solvers, on the problems in SimOpt's directory."""

import os

# Before SimOpt loads. It draws the same numbers as the Python generator, up to three times as fast.
os.environ.setdefault("MRG32K3A_BACKEND", "rust")
