"""A study's rule for reading several outputs, each with perhaps a standard error."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from fewruns.cli.values.reader import Reader
from fewruns.cli.values.reading import NoValue, Reading, Unreadable, listed
from fewruns.cli.values.sources import Sources
from fewruns.problem.formula import quoted
from fewruns.problem.outcome import Estimate

MOST_OTHERS = 100  # outputs that are kept although the study names them nowhere
MOST_WORDS = 4  # in the name of one of those: a longer label is a sentence of a log
ERROR_ENDINGS = ("_stderr", ".stderr")


@dataclass(frozen=True)
class OutputsReader:
    """A run fails without one of the outputs that are `needed`. Others are kept if they are clear.

    `own` has the readers of single outputs. One without a pattern or a field looks for the name,
    as `usual` does.
    """

    needed: tuple[str, ...]
    own: Mapping[str, Reader]
    usual: Reader

    @property
    def reads_the_end(self) -> bool:
        """Whether the end of a long output will do."""
        readers = map(self._reader, [*self.needed, *self.own])
        return all(reader.pattern is not None for reader in readers)

    def read(self, text: str, given: Mapping[str, Any], is_cut: bool = False) -> dict[str, Reading]:
        """`given` holds the program's inputs. A text that `is_cut` has lost its beginning."""
        if is_cut:
            text = text.partition("\n")[2]
        named = [*dict.fromkeys([*self.needed, *self.own])]
        named = [name for name in named if name in self.needed or not owner_of_error(name, named)]
        by_name = [name for name in named if self._reader(name).takes_last_number]
        sources = Sources(text if by_name else "", by_name)
        readings = {}
        for name in named:
            try:
                if reading := self._output(name, text, sources, is_cut):
                    readings[name] = reading
            except NoValue as error:
                if name in self.needed:
                    is_named = str(error).startswith((f"{name}:", f"{name} has"))
                    raise type(error)(str(error) if is_named else f"{name}: {error}") from None
            if name in self.needed and name not in readings:
                raise _missing(name, sources.names())
        is_cut |= sources.keep_to_the_end()
        for name in _others(sources.names(), [*named, *given]):
            with suppress(NoValue):
                if reading := self._output(name, text, sources, is_cut):
                    readings[name] = reading
        return readings

    def _reader(self, name: str) -> Reader:
        return self.own.get(name, self.usual)

    def _output(self, name: str, text: str, sources: Sources, is_cut: bool) -> Reading | None:
        def find(name: str, reader: Reader) -> Reading | None:
            return sources.find(name, reader) if reader.takes_last_number else reader.read(text, {})

        reader = self._reader(name)
        is_summary = reader.rows not in (None, "last")
        if is_summary and is_cut:
            advice = "write it to a file, and name that with result"
            raise Unreadable("only the end of so long an output is read", advice=advice)
        reading = find(name, reader)
        if reading is None or is_summary:  # the errors of its parts are not its own
            return reading
        for key in (name + ending for ending in ERROR_ENDINGS):
            try:
                error = find(key, self.own.get(key, replace(self.usual, rows=reader.rows)))
            except Unreadable:
                raise
            except NoValue:  # as for the error of a single batch
                continue
            if error is not None:
                if error.value < 0 or error.scale not in ("", reading.scale):
                    cause = "its standard error must be at least 0, and in its unit"
                    raise Unreadable(cause, error.line)
                return reading._replace(stderr=error.value)
        return reading


def owner_of_error(name: str, names: Collection[str]) -> str | None:
    """The one of `names` whose standard error is called `name`."""
    owners = (name.removesuffix(ending) for ending in ERROR_ENDINGS if name.endswith(ending))
    return next((owner for owner in owners if owner in names), None)


def figure(value: float, stderr: float | None) -> float | Estimate:
    return value if stderr is None or not math.isfinite(stderr) else Estimate(value, stderr)


def _others(found: list[str], taken: list[str]) -> list[str]:
    known = {name.lower() for name in (*taken, "")}
    names = (name.removesuffix(".mean") for name in found if not name.endswith(ERROR_ENDINGS))
    terse = (name for name in names if len(name.split()) <= MOST_WORDS)
    return [name for name in terse if name.lower() not in known][:MOST_OTHERS]


def _missing(name: str, found: list[str]) -> NoValue:
    if not found:
        advice = f"print a line like {name}=12.5 or a JSON object, or set a pattern"
        return NoValue(f"it gave no output named {quoted(name)}", advice=advice)
    names = listed(list(map(quoted, found)), 40)
    advice = "use one of those names, or set a pattern"
    return NoValue(f"it gave no output named {quoted(name)}, only {names}", advice=advice)
