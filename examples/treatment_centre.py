"""The fewest rooms for a treatment centre whose patients must be through in time.

The model is treat-sim, by Thomas Monks, Alison Harper and Amy Heather, after Nelson (2013).
It needs the extra `treat-sim`.
"""

from __future__ import annotations

import pandas as pd
from treat_sim.model import Scenario, single_run

import fewruns as fr

ROOMS = {
    "n_triage": fr.Int(1, 4),
    "n_reg": fr.Int(1, 4),
    "n_exam": fr.Int(2, 8),
    "n_trauma": fr.Int(1, 8),
    "n_cubicles_1": fr.Int(1, 6),
    "n_cubicles_2": fr.Int(1, 4),
}
# Mean minutes from arrival to discharge. A name that is no identifier goes in backticks.
LIMITS = {"05_total_time(non-trauma)": 60, "08_total_time(trauma)": 145}


def simulate(rooms: dict[str, int], seed: int) -> pd.DataFrame:
    """One day, as a table with one row and 16 outputs."""
    return single_run(Scenario(**rooms), random_no_set=seed)


def search(seed: int = 1) -> fr.Recommendation:
    return fr.minimize(
        simulate,
        ROOMS,
        objective=" + ".join(ROOMS),
        constraints=[f"`{name}` <= {minutes}" for name, minutes in LIMITS.items()],
        budget=200,
        seed=seed,
    )


if __name__ == "__main__":
    print(search())
