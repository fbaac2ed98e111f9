"""All that a worker of our own is told before its first run."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import numpy as np

from fewruns.base.errors import OptionError
from fewruns.base.lookup import same
from fewruns.run.objects.generators import (
    get_state,
    global_generators,
    is_generator,
    reseed,
    set_state,
)
from fewruns.run.objects.parts import is_a
from fewruns.run.objects.reach import Reach
from fewruns.run.simulator import Simulator
from fewruns.run.transfer.differences import Differences, Edit
from fewruns.run.transfer.interpreter import Interpreter
from fewruns.run.transfer.logs import Logged, Loggers
from fewruns.run.transfer.parcel import IntoModules, Parcel, pack
from fewruns.run.transfer.survey import Path, Scope, Survey

Prepare = Callable[[], object] | None

ADVICE = "Set each inside f or when its module is imported, or pass executor=ThreadPoolExecutor(n)"


class Briefer:
    """The script's side. `greeting` goes first, and then the briefing that `write` returns."""

    def __init__(self, simulator: Simulator, prepare: Prepare) -> None:
        _pickled("f", (simulator, prepare))
        _pickled("x", simulator.items)
        self._simulator, self._prepare = simulator, prepare
        self._positions = {id(item): i for i, item in enumerate(simulator.items)}
        self._reach = Reach(simulator.f, simulator.items)
        self._scope = Scope(frozenset(self._reach.modules - {"__main__"}), self._reach.home)
        self._generators: list[Any] = []

    def greeting(self) -> tuple[Interpreter, Scope]:
        return Interpreter(), self._scope

    def write(self, surveys: list[Survey]) -> Briefing:
        """A second survey shows what each process has its own of, such as a scratch folder."""
        differences = Differences(self._reach, self._scope, surveys[0])
        paired, varying = differences.paired, _varying(surveys)
        edits: list[Edit] = []
        left: list[Edit] = []
        for edit in differences.edits:
            is_data = is_a(edit.value, (float, np.ndarray))
            stays = edit.is_lazy_set_up() or ((*edit.path, edit.name) in varying and not is_data)
            (left if stays or not _packs(edit, differences) else edits).append(edit)
        differences.warn_of(left, ADVICE)
        shared = global_generators() + [obj for obj, _ in paired.values() if is_generator(obj)]
        load = (self._simulator, self._simulator.items, self._prepare, edits, shared)
        parcel, copied = pack(load, paired, IntoModules)
        self._generators = shared + copied
        return Briefing(parcel, Loggers(), [get_state(it) for it in self._generators])

    def order(self, x: Any, seed: int) -> bytes:
        """A run. The designs and choices went with `f`, so they are named by their positions."""
        return _pickled("x", (_swap(x, self._to_position), seed))

    def take_over(self, moved: dict[int, Any]) -> None:
        """Go on from where the first worker left the generators, as after a plain call."""
        for number, state in moved.items():
            set_state(self._generators[number], state)

    def _to_position(self, value: Any) -> Any:
        return _Position(self._positions[id(value)]) if id(value) in self._positions else value


@dataclass
class Briefing:
    parcel: Parcel
    loggers: Loggers
    states: list[Any]  # of the random generators


class Briefed:
    """The worker's side. The first goes on with the script's random streams, and no other may."""

    def __init__(self, briefing: Briefing, is_first: bool, log: Callable[[Logged], None]) -> None:
        load, copied, definitions = briefing.parcel.open()
        self.simulator, self._items, prepare, edits, shared = load
        vars(sys.modules["__main__"]).update(definitions)
        for edit in edits:
            edit.apply()
        self._generators = list(zip(shared + copied, briefing.states, strict=True))
        for generator, state in self._generators:
            if is_first:
                set_state(generator, state)
            else:
                reseed(generator)
        briefing.loggers.apply(log)
        if prepare is not None:
            prepare()

    def read(self, order: bytes) -> tuple[Any, int]:
        x, seed = pickle.loads(order)
        return _swap(x, lambda v: self._items[v] if isinstance(v, _Position) else v), seed

    def moved_generators(self) -> dict[int, Any]:
        states = enumerate((get_state(it), before) for it, before in self._generators)
        return {number: now for number, (now, before) in states if not same(now, before)}


class _Position(int):
    """An item of the simulator's."""


def _swap(x: Any, swap: Callable[[Any], Any]) -> Any:
    """`x` is one design, or a dict that may hold choices."""
    swapped = swap(x)
    if swapped is x and type(x) is dict:
        return {name: swap(value) for name, value in x.items()}
    return swapped


def _varying(surveys: list[Survey]) -> set[Path]:
    if len(surveys) < 2:
        return set()
    first, second = (survey.signatures() for survey in surveys)
    return {path for path, signature in first.items() if second.get(path) != signature}


def _packs(edit: Edit, differences: Differences) -> bool:
    try:
        pack(edit.value, differences.paired, IntoModules)
    except Exception:
        return False
    return True


def _pickled(name: str, value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise OptionError(
            f"{name} cannot be sent to a worker process ({error}); "
            "remove what cannot be pickled, or pass executor=ThreadPoolExecutor(n)"
        ) from error
