"""A public class for each kind of search. Its options are those of its strategy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from fewruns.api.optimizer import Optimizer
from fewruns.strategies.es.strategy import Evolution
from fewruns.strategies.ga.algorithm import Genetic
from fewruns.strategies.limits.search import unwrapped
from fewruns.strategies.partition.search import Partition
from fewruns.strategies.selection.guaranteed import Screening, TwoStage
from fewruns.strategies.selection.shortlist import RandomShortlist
from fewruns.strategies.selection.subset import Subset
from fewruns.strategies.surrogate.search import Surrogate
from fewruns.strategies.taguchi.eda import PUBLISHED, Taguchi
from fewruns.study.verdict import verdict


class EvolutionStrategy(Optimizer, strategy=Evolution):
    """Draws `lam` offspring around a centroid, and moves to the centroid of the best `mu`.

    `create("es", ...)` makes one too.

    Args:
        mu: The number of parents. By default about a quarter of `lam`.
        lam: The number of offspring. By default it grows with the dimension and the budget.
        runs_per_generation: Runs beyond `lam` repeat the offspring whose selection is in doubt.
            By default their number follows the noise.
        resampling: The rule that picks those offspring. It is one of the four that can choose
            several designs: "ocba-sb", "equal", "ocba-m" or "ocba-m+".
        x0: The first run and the first centroid, in the form of `trial.x`. By default a survey of
            the space finds the start.
        sigma0: The first mutation strength in the user's units: one number, or one for each
            variable in the form of `trial.x`. By default a fifth of each range.
        paper: Run the method as published.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.EvolutionStrategy({"beds": fr.Int(10, 60)}, budget=60, seed=1, lam=8)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), (trial.x["beds"] - 42) ** 2)
    >>> opt.recommend().x
    {'beds': 42}
    """


class PartitionSearch(Optimizer, strategy=Partition):
    """Cuts each variable into intervals, and looks for the box that holds the minimum.

    `create("partition", ...)` makes one too.

    Args:
        intervals: How many equal intervals each variable is cut into.
        n0: The uniform runs made first. By default a seventh of the budget (a fifth with `paper`).
        batch: The runs between two decisions. By default it grows with the runs made.
        lookahead: How to pick the variable to work on: "apcs0", "apcs1", or "none" to take turns.
        paper: Run the method as published, which assumes that there is no noise.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.PartitionSearch({"beds": fr.Int(10, 60)}, budget=60, seed=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), (trial.x["beds"] - 42) ** 2)
    >>> opt.recommend().x
    {'beds': 42}
    """

    @property
    def box(self) -> Any:
        """For each variable, the `(low, high)` of the chosen interval, which holds `recommend().x`.

        A dict for a dict of variables, and otherwise a list. A `Choice` gives its value twice.
        """
        with self._keeper.lock:
            study = self._keeper.study
            search = unwrapped(study.strategy)
            assert isinstance(search, Partition)
            grid, (answer, _) = search.grid, verdict(study)
        return grid.box(grid.cells(answer.point[None])[0])


class SurrogateSearch(Optimizer, strategy=Surrogate):
    """Fits a Gaussian process to the runs, and runs what would teach it most about the minimum.

    `create("surrogate", ...)` makes one too.

    Args:
        x0: A point to run first, such as the present settings, in the form of `trial.x`.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.SurrogateSearch({"beds": fr.Int(10, 60)}, budget=20, seed=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), (trial.x["beds"] - 42) ** 2)
    >>> opt.recommend().x
    {'beds': 42}
    """


class TaguchiEDA(Optimizer, strategy=Taguchi):
    """Narrows each variable's range with orthogonal arrays, then searches around the best point.

    `create("taguchi-eda", ...)` makes one too.

    Args:
        shift: How far a range moves toward its better half, as a share of its width (alpha).
        shrink: The share of its width that a range loses with each array (beta).
        epsilon: The chance that a candidate is drawn from the ranges, not near the incumbent.
        radius: How far a neighbour may lie, as a share of each variable's bounds (rho).
        arrays: The rows of each array, in multiples of 4. One with too few columns for all the
            variables takes those with the largest effects in the array before it.
        paper: Run the method as published, by default with the first set in `PUBLISHED`.

    The defaults follow the dimension and the budget. The other arguments are those of
    `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.TaguchiEDA({"beds": fr.Int(10, 60)}, budget=60, seed=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), (trial.x["beds"] - 42) ** 2)
    >>> opt.recommend().x
    {'beds': 42}
    """

    PUBLISHED: ClassVar[tuple[Mapping[str, Any], ...]] = PUBLISHED
    """The paper's two parameter sets, for 29 variables and 200 runs."""


class GeneticAlgorithm(Optimizer, strategy=Genetic):
    """Breeds settings of `Float`, `Int` and `Choice` variables under noise.

    `create("ga", ...)` makes one too.

    Args:
        population: Its size. By default it follows the budget, and grows with the noise.
        selection: "truncation", "tournament", "stochastic-tournament", "linear-ranking",
            "exponential-ranking" or "random". The default suits the replacement.
        replacement: "elitist", "generational", "steady-state", "comma" or "plus".
        noise_handling: "ocba" repeats runs where a comparison is in doubt, and "fixed" makes just
            `replications` of each. "nats", "corrected" and "sequential" adjust tournaments.
        offspring: Their number, for comma and plus replacement.
        pressure: In the order of `selection`: the share that breeds, the entrants, the chance
            that the better one wins, the best one's expected share, and the ratio between ranks.
        sampling: How parents are drawn: "sus", "latin" or "independent".
        replications: The runs that every individual gets first.
        mutation_rate: The chance that a variable mutates. By default one over their number.
        delta: The largest difference between two individuals that does not matter.
        generation_pgs: End a generation when all comparisons are good with this probability.
        generation_eoc: End it when wrong comparisons are expected to cost at most this much.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> valves = {name: fr.Choice([0, 1]) for name in "abcd"}
    >>> opt = fr.GeneticAlgorithm(valves, budget=100, seed=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), sum(trial.x.values()))
    >>> opt.recommend().x
    {'a': 0, 'b': 0, 'c': 0, 'd': 0}
    """


class SubsetSelection(Optimizer, strategy=Subset):
    """Compares a list of designs, spending runs where the choice is in doubt.

    Args:
        rule: The method's name, such as "ocba-sb", "ocba-ll" or "ocba-rank".
        m: How many designs to choose: by default one, and all for "ocba-rank" and "ocba-pairs".
        n0: The runs that every design gets first. By default it follows the rule and the budget.
        batch: The rule sees new results this many at a time.
        delta: The largest difference between two means that does not matter.
        delta_rule: "add" adds `delta` to each gap, and "max" raises smaller gaps to it.
        prior: A dict of the `mean`, `eta`, `alpha` and `beta` of a normal-inverse-gamma prior.
        stop_pgs: Stop when the choice is within `delta` of right with this probability. It is an
            estimate: at 0.99, 83 to 92% of choices were right in the worst case.
        stop_eoc: Stop when a wrong choice is expected to cost at most this much.
        stop_wald: Stop when Wald's test accepts the leader with this confidence.
        pairs: For "ocba-pairs": the positions to compare, or a function that returns them when
            it is given the positions in their present order, best first.
        criterion: For "ocba-rank" and "ocba-pairs": "pgs" aims at the probability that every
            comparison is good, and "eoc" at their cost. It is "pgs" by default if `delta` is set,
            unless `stop_eoc` is the only stopping rule.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.SubsetSelection(fr.Designs([30, 40, 50]), budget=30, m=2)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), abs(trial.x - 42))
    >>> opt.recommend().subset
    [40, 50]
    """


class KNPlusPlus(Optimizer, strategy=Screening):
    """Runs all designs in turn, and drops each as soon as another is clearly ahead of it.

    `create("kn++", ...)` makes one too.

    Args:
        delta: The smallest difference between two means that matters. It has no default.
        alpha: The error rate, when the best design leads by at least `delta`.
        n0: The runs of every design before any is dropped. By default 10.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.KNPlusPlus(fr.Designs([30, 40, 50]), budget=200, delta=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), abs(trial.x - 42))
    >>> best = opt.recommend()
    >>> best.x, best.guaranteed
    (40, True)
    """


class Rinott(Optimizer, strategy=TwoStage):
    """Two stages: the variances of the first say how many runs each design needs in all.

    `create("rinott", ...)` makes one too.

    Args:
        delta: The smallest difference between two means that matters. It has no default.
        alpha: The error rate, when the best design leads by at least `delta`.
        n0: The runs of every design in the first stage. By default 10.

    The other arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.Rinott(fr.Designs([30, 40, 50]), budget=200, delta=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), abs(trial.x - 42))
    >>> best = opt.recommend()
    >>> best.x, best.guaranteed
    (40, True)
    """


class Shortlist(SubsetSelection, strategy=RandomShortlist):
    """What "auto" picks for more designs than runs."""
