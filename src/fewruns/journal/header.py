"""The first line of a journal: all that is needed to build its search again."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from typing import Any

from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.journal.file import FORMAT, JournalFile
from fewruns.journal.goal import goal_differences, read_goal_arguments, write_goal
from fewruns.journal.items import alike
from fewruns.journal.lines import from_line, to_line
from fewruns.journal.space import SpaceRecord
from fewruns.problem.wishes import WISHES
from fewruns.strategies.base import Strategy
from fewruns.study.study import Study

VERSION = 2  # the newest. A journal has the lowest one that holds what it uses.
COMMON = ("budget", "seed", "direction", "crn", "confirm")
FIELD_TYPES = {"method": str, "auto": bool, "class": str, "seed": int}
FIELD_TYPES |= {"options": dict, "defaults": dict}


@dataclass(frozen=True)
class Header:
    """`options` are those that the user chose, and `defaults` what the rest were at the time."""

    method: str
    auto: bool
    class_name: str
    space: SpaceRecord
    common: dict[str, Any]
    options: dict[str, Any]
    defaults: dict[str, Any]
    max_seed: int | None
    goal: dict[str, Any]  # the arguments that state it, less those left at their defaults
    baseline: Any = None  # as a written point
    is_newer: bool = False  # whether the first release lacks one of the options

    @classmethod
    def describe(
        cls,
        study: Study,
        class_name: str,
        space: SpaceRecord,
        arguments: dict[str, Any],
        given_to_auto: Collection[str] | None,
    ) -> Header:
        """The header for a study that was just built from `space` and `arguments`."""
        setup = study.setup
        usual = _usual_options(setup.strategy, space)
        passed = _changed_options(arguments, usual, space)
        chosen = {k: v for k, v in passed.items() if given_to_auto is None or k in given_to_auto}
        defaults = usual | _written(study.strategy.settled_options(), space) | passed
        common = (setup.budget, setup.seed, arguments["direction"], setup.crn, setup.confirm)
        return cls(
            method=setup.method,
            auto=given_to_auto is not None,
            class_name=class_name,
            space=space,
            common=dict(zip(COMMON, common, strict=True)),
            options=chosen,
            defaults={name: value for name, value in defaults.items() if name not in chosen},
            max_seed=setup.max_seed,
            goal=write_goal(arguments, setup.space),
            baseline=_written_baseline(arguments, space),
            is_newer=setup.stop_eoc is not None,
        )

    def line(self) -> bytes:
        newer: dict[str, Any] = {} if self.max_seed is None else {"max_seed": self.max_seed}
        newer |= {"goal": self.goal} if self.goal else {}
        newer |= {} if self.baseline is None else {"baseline": self.baseline}
        return to_line(
            {
                "format": FORMAT,
                "version": 2 if newer or self.is_newer else 1,
                "method": self.method,
                "auto": self.auto,
                "class": self.class_name,
                **self.common,
                **newer,
                "options": self.options,
                "defaults": self.defaults,
                "space": self.space.description,
            }
        )

    @classmethod
    def read(cls, file: JournalFile) -> Header | None:
        """The header of a locked file, or None if it has none yet."""
        line = file.first_line()
        if line is None:
            return None
        try:
            record = from_line(line)
        except ValueError as error:
            raise file.error(f"this is not a fewruns journal, or is damaged: {error}", 1) from None
        if record.get("format") != FORMAT:
            raise file.error("this is not a fewruns journal", 1)
        version = record.get("version")
        if type(version) is int and version > VERSION:
            raise file.error(
                f"the journal has format version {version}, which is newer than this fewruns "
                f"reads ({VERSION}); upgrade fewruns",
                1,
            )
        try:
            return cls._from_record(record)
        except KeyError as error:
            raise file.error(f"the header is damaged: it lacks {error}", 1) from None
        except (TypeError, ValueError, RecursionError) as error:
            raise file.error(f"the header is damaged: {error}", 1) from None

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> Header:
        if record["version"] not in range(1, VERSION + 1):
            raise ValueError(f"unknown format version {brief(record['version'])}")
        for name, kind in FIELD_TYPES.items():
            if type(record[name]) is not kind:
                raise ValueError(
                    f'"{name}" must be of type {kind.__name__}, got {brief(record[name])}'
                )
        return cls(
            method=record["method"],
            auto=record["auto"],
            class_name=record["class"],
            space=SpaceRecord.from_description(record["space"]),
            common={name: record[name] for name in COMMON},
            options=record["options"],
            defaults=record["defaults"],
            max_seed=record.get("max_seed"),
            goal=dict(record.get("goal", {})),
            baseline=record.get("baseline"),
        )

    def arguments(self, kind: type[Strategy], space: SpaceRecord) -> dict[str, Any]:
        """What to build the search with. An option that is gone matters only if it was set."""
        known = _usual_options(kind, space)
        options = {name: value for name, value in self.defaults.items() if name in known}
        options |= self.options
        if options.get("x0") is not None:
            options["x0"] = space.read_point(options["x0"])
        if self.baseline is not None:
            options["baseline"] = space.read_point(self.baseline)
        goal = read_goal_arguments(self.goal)
        return options | goal | self.common | {"max_seed": self.max_seed}

    def differences(
        self, kind: type[Strategy], space: SpaceRecord, arguments: dict[str, Any]
    ) -> Iterator[str]:
        """How a call differs from the one that began the journal, but for budget and max_seed."""
        for difference in space.differences(self.space):
            yield f"a different space: {difference}"
        yield from goal_differences(self.goal, arguments)
        if not alike(self.baseline, new := _written_baseline(arguments, space)):
            yield f"a different baseline: {brief(self.baseline)} in the journal, got {brief(new)}"
        usual = _usual_options(kind, space)
        chosen = _changed_options(arguments, usual, space)
        wanted = {"direction": "minimize", "crn": False, "confirm": None}
        wanted = {name: arguments.get(name, default) for name, default in wanted.items()}
        if arguments.get("seed") is not None:
            wanted["seed"] = arguments["seed"]
        wanted |= {name: usual.get(name) for name in self.options} | chosen
        recorded = usual | self.defaults | self.options | self.common
        for name, value in wanted.items():
            if value != (old := recorded.get(name)):
                yield f"a different {name}: {brief(old)} in the journal, got {brief(value)}"


def _written_baseline(arguments: dict[str, Any], space: SpaceRecord) -> Any:
    baseline = arguments.get("baseline")
    return None if baseline is None else space.write_point(baseline)


def _usual_options(kind: type[Strategy], space: SpaceRecord) -> dict[str, Any]:
    return _written({field.name: field.default for field in fields(kind.Options)}, space)


def _changed_options(
    arguments: dict[str, Any], usual: dict[str, Any], space: SpaceRecord
) -> dict[str, Any]:
    written = _written(arguments, space)
    return {k: v for k, v in written.items() if v != usual.get(k)}


def _written(arguments: dict[str, Any], space: SpaceRecord) -> dict[str, Any]:
    """A method's own options, as they come back from JSON."""
    options = {}
    for name, value in arguments.items():
        if name in (*COMMON, "max_seed", "baseline", *WISHES):
            continue
        if name == "x0" and value is not None:
            value = space.write_point(value)
        try:
            options[name] = json.loads(to_line(value))
        except (TypeError, ValueError):
            raise OptionError(
                f"with a journal, {name} must be something that JSON can hold, got {brief(value)}"
            ) from None
    return options
