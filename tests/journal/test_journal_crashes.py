"""The short form of `python -m benchmarks.long_runs kills`."""

import sys

import numpy as np
import pytest

import fewruns as fr

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")


@pytest.mark.parametrize("method", fr.methods())
def test_sigkill_loses_nothing_and_repeats_nothing(method, tmp_path):
    from crashing import survive_kills

    seed = fr.methods().index(method)
    in_flight = 1 if seed % 2 else 4
    survive_kills(tmp_path / "search.jsonl", method, 2, in_flight, np.random.default_rng(seed))
