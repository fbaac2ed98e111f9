import matplotlib.pyplot as plt
import numpy as np
import pytest

import fewruns as fr


@pytest.fixture(autouse=True)
def _figures():
    plt.switch_backend("agg")
    plt.close("all")  # the examples in the docs leave theirs open
    yield
    plt.close("all")


def clinic(x, seed):
    rng, staff = np.random.default_rng(seed), 2 * x["doctors"] + x["nurses"]
    cost = 50 * x["doctors"] + 20 * x["nurses"] + 400 * (x["reserve"] - 0.2) ** 2
    return {"cost": cost + rng.normal(), "wait": 200 / staff + 0.1 * rng.normal()}


@pytest.fixture(scope="session")
def limited():
    """The cheapest plans have 2 * doctors + nurses just over 20, and as many nurses as allowed."""
    space = {"doctors": fr.Int(2, 12), "nurses": fr.Int(2, 20), "reserve": fr.Float(0, 0.5)}
    goal = {"objective": "cost", "constraints": ["wait <= 10", "nurses <= 2 * doctors + 1"]}
    today = {"doctors": 10, "nurses": 10, "reserve": 0.4}
    return fr.minimize(clinic, space, budget=60, seed=1, baseline=today, **goal)


@pytest.fixture(scope="session")
def traded():
    def simulate(beds, seed):
        noise = 0.05 * np.random.default_rng(seed).normal(size=2)
        return {"cost": abs(beds) + noise[0], "wait": 6 / abs(beds) + (beds < 0) + noise[1]}

    plans = fr.Designs([1, 2, 3, -2.5], names=["$small$", "medium", "<large>", "worse"])
    return fr.minimize(simulate, plans, budget=40, seed=1, objective=["cost", "2 * wait"])
