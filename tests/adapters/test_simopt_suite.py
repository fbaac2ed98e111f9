import numpy as np
import pytest
from simopt.experiment import single

from benchmarks.simopt_suite.__main__ import main
from benchmarks.simopt_suite.contest import Runs, verdict


def runs(*final_gaps, feasible=True, errors=(), noise=0.0):
    gaps = np.array(final_gaps)[:, None, None] * np.ones((1, 2, 5)) + noise * np.arange(-2, 3)
    return Runs(gaps, np.array([[True, True]] * (len(gaps) - 1) + [[True, feasible]]), errors)


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (runs(0.1, 0.1), runs(0.3, 0.3), "ahead"),
        (runs(0.3, 0.3), runs(0.1, 0.1), "behind"),
        (runs(0.105, 0.105), runs(0.1, 0.1), "level"),
        (runs(0.0, 0.4), runs(0.1, 0.1), "behind"),
        (runs(0.15, 0.15, noise=0.1), runs(0.1, 0.1), "level"),
        (runs(0.15, 0.15, noise=0.1), runs(0.1, 0.1, noise=0.1), "behind"),
        (runs(0.0, 0.0, feasible=False), runs(1.0, 1.0), "behind"),
        (runs(0.0, 0.0, feasible=False), runs(1.0, 1.0, feasible=False), "behind"),
        (runs(1.0, 1.0), runs(0.0, 0.0, feasible=False), "ahead"),
        (runs(0.0, errors=["ValueError"]), runs(1.0, 1.0), "behind"),
    ],
)
def test_the_verdict(ours, theirs, expected):
    assert verdict(ours, theirs) == expected


@pytest.mark.slow
def test_a_slice_runs_and_resumes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(single, "EXPERIMENT_DIR", tmp_path)
    arguments = "--problems EXAMPLE-1 ERM-EXAMPLE-1 --budgets 30 --postreps 20 20 20 --workers 1"
    arguments = [*arguments.split(), "--folder", str(tmp_path), "--macroreps"]
    main([*arguments, "1", "1", "1"])
    first = capsys.readouterr().out
    assert "ERM-EXAMPLE-1 does not run" in first and "†" in first
    assert "| 30 | SPSA | 1 | 1 | 0 | 0 | 100% | 100% |" in first
    main([*arguments, "2", "2", "2"])
    second = capsys.readouterr().out
    assert "fewruns_1_20" in second and "fewruns_0_20" not in second
    assert (tmp_path / "profile.png").exists()
