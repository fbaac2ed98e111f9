"""The pictures of docs/guides/plots.md."""

from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np

import fewruns as fr
from benchmarks.report import save_figure
from examples import hospital
from fewruns import plot


def noise(seed: int) -> float:
    return float(np.random.default_rng(seed).normal())


def hospital_pictures() -> None:
    best = fr.minimize(hospital.cost, hospital.SPACE, budget=200, seed=1)
    ax = plot.progress(best)
    ax.set(xlabel="simulator run", ylabel="cost of the hospital's plan")
    ax.figure.set_size_inches(7, 3)
    save_figure(ax.figure, "progress")

    names = ["doctors_peak", "icu_beds", "respiratory_beds"]
    names += ["admit_above", "icu_above", "ward_stay_share"]
    save_figure(plot.variables(best, names)[0].figure, "variables")


def designs_picture() -> None:
    costs = {
        f"plan {i}": cost for i, cost in enumerate(np.random.default_rng(0).normal(50, 4, 200))
    }
    plans = fr.Designs(list(costs))
    best = fr.minimize(lambda x, seed: costs[x] + noise(seed), plans, budget=500, m=3, seed=1)
    save_figure(plot.designs(best, top=12).figure, "designs")


def boxes_picture() -> None:
    space = {"beds": fr.Int(10, 60), "reserve": fr.Float(0.0, 0.5)}
    opt = fr.create("partition", space, budget=100, seed=1)
    while not opt.done:
        trial = opt.ask()
        cost = (trial.x["beds"] - 42) ** 2 / 50 + 20 * trial.x["reserve"]
        opt.tell(trial, cost + noise(trial.seed))
    figure = plot.boxes(opt).figure
    figure.set_size_inches(6, 4)
    save_figure(figure, "boxes")


def clinic(x: dict, seed: int) -> dict:
    rng, load = np.random.default_rng(seed), 30 / (1.6 * x["doctors"] + 0.7 * x["nurses"])
    wait = 6 * load**2 * (1 + 8 * (x["reserve"] - 0.2) ** 2) * rng.lognormal(0, 0.15)
    staff = 40 * x["doctors"] + 25 * x["nurses"]
    return {"staff": staff, "wait": wait, "cost": staff + 300 * x["reserve"] + 9 * wait}


def clinic_pictures() -> None:
    space = {"doctors": fr.Int(4, 20), "nurses": fr.Int(4, 25), "reserve": fr.Float(0.0, 0.5)}
    goal = {"objective": "cost", "constraints": ["wait <= 10"]}
    why = fr.explain(fr.minimize(clinic, space, budget=100, seed=1, **goal))
    save_figure(plot.importance(why).figure, "importance")
    save_figure(plot.slices(why)[0].figure, "slices")
    save_figure(plot.left_out(why).figure, "left_out")
    best = fr.minimize(clinic, space, budget=100, seed=1, objective=["staff", "wait"])
    save_figure(plot.front(best).figure, "front")


if __name__ == "__main__":
    plt.switch_backend("agg")
    hospital_pictures()
    designs_picture()
    boxes_picture()
    clinic_pictures()
