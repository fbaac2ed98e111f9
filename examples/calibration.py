"""Fit three rates of Mesa's virus-on-a-network model to observed figures. Needs the extra `mesa`.

The "observed" figures are means of the model itself at hidden rates, so the fit can be checked.
"""

from __future__ import annotations

import random
import statistics

from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

import fewruns as fr

RATES = {
    "virus_spread_chance": fr.Float(0.05, 0.6),
    "recovery_chance": fr.Float(0.1, 0.9),
    "gain_resistance_chance": fr.Float(0.05, 0.9),
}
HIDDEN = {"virus_spread_chance": 0.2, "recovery_chance": 0.45, "gain_resistance_chance": 0.3}
DAYS = (3, 8, 15)


def simulate(rates: dict[str, float], seed: int) -> dict[str, float]:
    """How many of 80 people are infected, and how many resistant, on three days."""
    random.seed(seed)  # the model draws its network from Python's own generator
    model = VirusOnNetwork(
        num_nodes=80, avg_node_degree=4, initial_outbreak_size=8, seed=seed, **rates
    )
    for _ in range(max(DAYS)):
        model.step()
    counts = model.datacollector.model_vars
    return {
        f"{kind.lower()}_{day}": counts[kind][day]
        for kind in ("Infected", "Resistant")
        for day in DAYS
    }


def means(rates: dict[str, float], runs: int = 100) -> dict[str, float]:
    results = [simulate(rates, 2**31 + run) for run in range(runs)]  # seeds that no trial has
    return {name: statistics.fmean(each[name] for each in results) for name in results[0]}


def main() -> None:
    observed = means(HIDDEN)
    # In a formula, an output stands for its mean. So noise adds nothing to these squared gaps.
    misfit = " + ".join(f"({name} / {figure} - 1)**2" for name, figure in observed.items())
    best = fr.minimize(simulate, RATES, objective=misfit, budget=200, seed=1)
    print(best, end="\n\n")
    for name, figure in means(best.x).items():
        print(f"{name:14} observed {observed[name]:5.1f}, fitted {figure:5.1f}")


if __name__ == "__main__":
    main()
