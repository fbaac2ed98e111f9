"""A bare ask/tell loop: how much stock should a stall order, and at what price?"""

import numpy as np

import fewruns as fr


def profit(order: int, price: float, seed: int) -> float:
    """The mean daily profit of a simulated month. What is not sold is thrown away."""
    demand = np.random.default_rng(seed).poisson(200 * np.exp(-price / 4), size=30)
    return float(price * np.minimum(demand, order).mean() - 2 * order)


space = {"order": fr.Int(10, 150), "price": fr.Float(2.0, 12.0)}

opt = fr.create("auto", space, budget=200, seed=1, direction="maximize")
while not opt.done:
    trial = opt.ask()
    opt.tell(trial, profit(**trial.x, seed=trial.seed))
print(opt.recommend())
