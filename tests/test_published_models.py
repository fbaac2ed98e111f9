"""The examples on models that others wrote."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow


def test_the_treatment_centre_gets_few_rooms_that_meet_both_limits():
    from examples import treatment_centre as centre

    best = centre.search()
    days = pd.concat(centre.simulate(best.x, 2**31 + run) for run in range(100))[[*centre.LIMITS]]
    assert best.mean <= 20 and best.feasibility >= 0.95 and len(best.outputs) == 16
    assert (days.mean() - 2 * days.sem() <= list(centre.LIMITS.values())).all()


def test_the_virus_model_is_fitted_to_its_figures(capsys):
    from examples import calibration

    calibration.main()
    rows = [line.replace(",", "").split() for line in capsys.readouterr().out.splitlines()[-6:]]
    observed, fitted = np.array([[row[2], row[4]] for row in rows], float).T
    assert fitted == pytest.approx(observed, rel=0.15)
