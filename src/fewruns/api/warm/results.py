"""From a source's rows to the event that gives them to a search."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from fewruns.api.warm.cells import plain
from fewruns.api.warm.outcomes import Lacks, outcome_of
from fewruns.api.warm.settings import DesignPlacer, LeftOut, VariablePlacer
from fewruns.api.warm.sources import Source
from fewruns.base.checks import is_whole
from fewruns.base.errors import FewrunsError, OptionError
from fewruns.problem.variables import Designs
from fewruns.study.events import Added, WarmStarted
from fewruns.study.frame import OWN_COLUMNS
from fewruns.study.ledger import Entry
from fewruns.study.seeds import SEED_LIMIT
from fewruns.study.study import Study


def warm_start_event(source: Source, space: Any, study: Study) -> WarmStarted | None:
    """The results that the study does not have yet, or None if there is nothing new to record."""
    results, hints, left_out = _sorted_out(source, space, study)
    results, hints = (_each_run_once(runs, left_out, study) for runs in (results, hints))
    told = (entry for entry in study.ledger.entries.values() if entry.state != "pending")
    results, hints = _less(results, told, study), _less(hints, study.earlier.hints, study)
    is_news = results or hints or left_out != Counter(study.earlier.left_out)
    return WarmStarted(tuple(results), tuple(hints), dict(left_out)) if is_news else None


def _sorted_out(
    source: Source, space: Any, study: Study
) -> tuple[list[Added], list[Added], Counter[str]]:
    """The results that the space allows, the hints, and the count of each reason to leave out."""
    kind = DesignPlacer if isinstance(space, Designs) else VariablePlacer
    placer, goal = kind(space, study.space, source.old_values), study.setup.goal
    results: list[Added] = []
    hints: list[Added] = []
    left_out: Counter[str] = Counter()
    lack = None
    wanted = _by_folded_name([*OWN_COLUMNS, *study.space.terms, *goal.outputs])
    for place, given in source.rows:
        row = _respelled(given, wanted)
        try:
            coordinates, is_allowed, columns = placer.place(row)
            outcome = outcome_of(row, columns, goal)
            outcome = goal.settled(outcome, study.space.encode(coordinates), is_first=True)
            if not is_allowed and (outcome.failed or not study.setup.strategy.takes_hints):
                raise LeftOut("at settings that the space does not allow")
        except LeftOut as reason:
            left_out[str(reason)] += 1
            lack = reason if isinstance(reason, Lacks) else lack
        except FewrunsError as error:
            raise OptionError(f"{source.name}, {place}: {error}") from None
        else:
            seed = None if "seed" in columns else _seed(row)
            (results if is_allowed else hints).append(Added(coordinates, outcome, seed))
    if lack is not None and all(run.outcome.failed for run in results + hints):
        raise OptionError(f"{source.name}: {lack.advice}")
    return results, hints, left_out


def _by_folded_name(names: list[str]) -> dict[str, str]:
    uses = Counter(name.casefold() for name in set(names))
    return {name.casefold(): name for name in names if uses[name.casefold()] == 1}


def _respelled(row: Mapping[Any, Any], wanted: dict[str, str]) -> dict[str, Any]:
    """A column named "Beds" stands for "beds", unless that is there too."""
    names = {key: wanted.get(str(key).casefold(), key) for key in row}
    return {key if name in row else name: row[key] for key, name in names.items()}


def _seed(row: Mapping[str, Any]) -> int | None:
    seed = plain(row.get("seed"))
    return int(seed) if is_whole(seed) and 0 <= seed < SEED_LIMIT else None


def _each_run_once(runs: list[Added], left_out: Counter[str], study: Study) -> list[Added]:
    """A setting and a seed make one run. If their results differ, the seed did not fix it."""
    kept, seen = [], defaultdict[Hashable, set[Hashable]](set)
    for run in runs:
        outcomes = seen[run.coordinates.tobytes(), run.seed]
        if run.seed is not None and _key(run, study) in outcomes:
            left_out["with the setting, seed and result of another"] += 1
        else:
            kept.append(run._replace(seed=None) if outcomes else run)
            outcomes.add(_key(run, study))
    return kept


def _less(runs: list[Added], known: Iterable[Added | Entry], study: Study) -> list[Added]:
    """Each known run cancels one that is equal."""
    counts, new = Counter(_key(run, study) for run in known), []
    for run in runs:
        counts[key := _key(run, study)] -= 1
        if counts[key] < 0:
            new.append(run)
    return new


def _key(run: Added | Entry, study: Study) -> Hashable:
    figures = (run.outcome.value, *map(run.outcome.number, study.setup.goal.outputs))
    return run.coordinates.tobytes(), run.seed, repr(None if run.outcome.failed else figures)
