"""The options of the genetic algorithm, checked together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.allocation.parents import Selection
from fewruns.allocation.stopping import Targets
from fewruns.allocation.survivors import Replacement
from fewruns.allocation.tournaments import FIRST_STAGE
from fewruns.base import checks
from fewruns.base.errors import OptionError

LARGEST_POPULATION = 1000
USUAL_SELECTION = {
    "elitist": "truncation",
    "generational": "truncation",
    "steady-state": "tournament",
    "comma": "random",
    "plus": "random",
}
# The usual pressure, its open range, and what it is.
PRESSURES = {
    "truncation": (0.3, 0, 1, "the share that breeds"),
    "tournament": (2, 1, LARGEST_POPULATION + 1, "a whole number of entrants"),
    "stochastic-tournament": (0.8, 0.5, 1, "the chance that the better one wins"),
    "linear-ranking": (1.8, 1, 2 + 1e-9, "the best one's expected share of parenthood"),
    "exponential-ranking": (0.8, 0, 1, "the ratio of the chances of neighbouring ranks"),
}
NOISE_ADJUSTED = ("nats", "corrected", "sequential")
NOISE_HANDLING = ("ocba", "fixed", *NOISE_ADJUSTED)


@dataclass(frozen=True)
class Plan:
    """`population` is None where it is left to follow the budget and the noise."""

    population: int | None
    offspring: int | None
    selection: Selection
    replacement: Replacement
    noise_handling: str
    replications: int
    delta: float
    targets: Targets

    def offspring_of(self, population: int) -> int:
        usual = {"comma": 3 * population, "elitist": population - 1, "steady-state": 1}
        return self.offspring or usual.get(self.replacement.name, population)


def read_plan(
    *,
    population: Any,
    offspring: Any,
    selection: Any,
    pressure: Any,
    sampling: Any,
    replacement: Any,
    noise_handling: Any,
    replications: Any,
    delta: Any,
    generation_pgs: Any,
    generation_eoc: Any,
) -> Plan:
    adjusted = checks.one_of("noise_handling", noise_handling, NOISE_HANDLING) in NOISE_ADJUSTED
    if replacement is None:
        replacement = "generational" if adjusted else "elitist"
    checks.one_of("replacement", replacement, USUAL_SELECTION)
    if selection is None:
        selection = "stochastic-tournament" if adjusted else USUAL_SELECTION[replacement]
    chosen = _read_selection(selection, pressure, sampling)
    if selection == "random" and not Replacement(replacement).selects:
        raise OptionError(f"random selection with {replacement} replacement would favour nobody")
    if adjusted and (selection != "stochastic-tournament" or chosen.sampling == "sus"):
        raise OptionError(
            f'noise_handling="{noise_handling}" works on tournaments of two: it needs '
            'selection="stochastic-tournament", with latin or independent sampling'
        )
    population, offspring = _read_sizes(population, offspring, replacement)
    if selection == "tournament" and population is not None and chosen.pressure > population:
        raise OptionError(
            f"a tournament of {pressure} needs a population as large, got {population}"
        )

    targets = Targets(
        None if generation_pgs is None else checks.probability("generation_pgs", generation_pgs),
        None if generation_eoc is None else checks.positive("generation_eoc", generation_eoc),
    )
    delta = checks.positive("delta", delta, or_zero=True)
    if (any(targets) or delta) and noise_handling != "ocba":
        raise OptionError('delta, generation_pgs and generation_eoc need noise_handling="ocba"')
    replications = _read_replications(replications, noise_handling, any(targets))
    return Plan(
        population,
        offspring,
        chosen,
        Replacement(replacement),
        noise_handling,
        replications,
        delta,
        targets,
    )


def _read_selection(name: Any, pressure: Any, sampling: Any) -> Selection:
    checks.one_of("selection", name, [*PRESSURES, "random"])
    if sampling is None:
        sampling = "latin" if name.endswith("tournament") else "sus"
    checks.one_of("sampling", sampling, ("latin", "sus", "independent"))
    if sampling == "latin" and name in ("random", "truncation"):
        raise OptionError(f"latin sampling arranges tournaments, and {name} selection has none")
    if name == "random":
        if pressure is not None:
            raise OptionError(f"random selection has no pressure, got {checks.brief(pressure)}")
        return Selection(name, 0.0, sampling)
    usual, low, high, meaning = PRESSURES[name]
    pressure = usual if pressure is None else pressure
    readable = checks.is_whole if name == "tournament" else checks.is_number
    if not (readable(pressure) and low < pressure < high):
        raise OptionError(
            f"the pressure of {name} is {meaning}, between {low:g} and {high:g}, "
            f"got {checks.brief(pressure)}"
        )
    return Selection(name, float(pressure), sampling)


def _read_sizes(population: Any, offspring: Any, replacement: str) -> tuple[int | None, int | None]:
    population = None if population is None else checks.whole("population", population, 2)
    offspring = None if offspring is None else checks.whole("offspring", offspring, 1)
    if max(population or 0, (offspring or 0) / 3) > LARGEST_POPULATION:
        raise OptionError(
            f"population is at most {LARGEST_POPULATION:,}, and offspring three times that"
        )
    if offspring is not None:
        if replacement not in ("comma", "plus"):
            raise OptionError(f"{replacement} replacement fixes the number of offspring itself")
        population = population or max(2, offspring // 3)
        if replacement == "comma" and offspring <= population:
            raise OptionError(
                f"comma replacement needs more offspring than population={population}, "
                f"got {offspring}"
            )
    return population, offspring


def _read_replications(replications: Any, noise_handling: str, has_target: bool) -> int:
    if noise_handling == "sequential":
        if replications is not None:
            raise OptionError('noise_handling="sequential" sets the replications itself')
        return FIRST_STAGE
    adjusted = noise_handling in NOISE_ADJUSTED
    if replications is None:
        return 6 if has_target else 4 if adjusted else 1
    return checks.whole("replications", replications, 2 if adjusted or has_target else 1)
