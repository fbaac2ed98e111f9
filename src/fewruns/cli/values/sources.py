"""Finding a program's outputs by their names alone: in JSON, on lines, or in a table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from fewruns.cli.values.assignments import Assignment, assignments
from fewruns.cli.values.csv_field import Column, NoColumn
from fewruns.cli.values.json_field import Documents
from fewruns.cli.values.reader import SUMMARIES, Reader
from fewruns.cli.values.reading import NoValue, Reading, Unreadable

LISTED = 50_000  # characters from the end, in which to look for outputs that no formula names


class Sources:
    """One run's output. It is read as a table if nothing else has any of the `needed` names."""

    def __init__(self, text: str, needed: Collection[str]) -> None:
        try:
            self._json = Documents(text)
        except NoValue:
            if any(f'"{name.partition(".")[0]}' in text for name in needed):
                raise
            self._json, self._log = Documents(""), text  # it only looked like JSON
        else:
            self._log = self._json.log
        self._text, self._lines = text, self._log.splitlines()
        self._assignments = cache(lambda line: list(assignments(line)))
        self._table: Column | None = None
        if not any(self._json_key(name) or any(self._lines_of(name)) for name in needed):
            self._table = next(filter(None, map(self._column, needed)), None)

    def find(self, name: str, reader: Reader) -> Reading | None:
        """None if the name is nowhere. `reader` gives the decimal mark and `rows`."""
        reader = replace(reader, field=name)
        if self._table is not None:
            column = self._column(name)
            return None if column is None else reader.from_column(column)
        printed = self._from_lines(name, reader)
        if (key := self._json_key(name)) is None:
            return printed
        reading = replace(reader, field=key).from_json(self._json)
        if printed is not None and not _rounds_to(reading.value, printed.value):
            cause = f"its JSON has {reading.value:.15g}, but a line has another value"
            raise Unreadable(cause, printed.line, "set a field or a pattern for it")
        return reading

    def names(self) -> list[str]:
        """What the output seems to have values for."""
        if self._table is not None:
            return self._table.names * (len(self._text) <= LISTED)
        labels = (x.name for line in self._last_lines() for x in self._assignments(line) if x.value)
        return [*dict.fromkeys([*self._json.names(), *labels])]

    def keep_to_the_end(self) -> bool:
        """Look only at the lines that `names` does, from now on. Returns whether any are lost."""
        self._lines = self._last_lines()
        return len(self._log) > LISTED

    def _last_lines(self) -> list[str]:
        return self._log[-LISTED:].splitlines()[len(self._log) > LISTED :]

    def _json_key(self, name: str) -> str | None:
        return next(filter(self._json.holds, (name, f"{name}.mean")), None)

    def _column(self, name: str) -> Column | None:
        with suppress(NoColumn):
            return Column(self._text, name)
        if self._table is not None and name in self._table.names:  # the last row heads nothing
            return Column(self._text, name, beside=self._table.names[0])
        return None

    def _lines_of(self, name: str, any_case: bool = True) -> Iterator[Assignment]:
        """The last comes first."""
        may_have_it = re.compile(re.escape(name.rpartition(" ")[2]) + r"""[\s."']*+[:=]""", re.I)
        for line in filter(may_have_it.search, reversed(self._lines)):
            for x in reversed(self._assignments(line)):
                if x.name == name or (any_case and x.name.lower() == name.lower()):
                    yield x

    def _from_lines(self, name: str, reader: Reader) -> Reading | None:
        found = self._lines_of(name, any_case=not any(self._lines_of(name, any_case=False)))
        if (last := next(found, None)) is None:
            return None
        reading = last.read(reader.mark)
        if reader.rows == "last":
            return reading
        values = [reading.value]
        for earlier in (reading if x.value == last.value else x.read(reader.mark) for x in found):
            if earlier.scale != reading.scale:
                raise Unreadable(f"{earlier.line!r} has another unit", reading.line)
            if reader.rows is None and earlier.value != reading.value:
                cause = f"it has several values, such as {earlier.value:g} and {reading.value:g}"
                raise Unreadable(cause, advice=f"set rows to one of {', '.join(SUMMARIES)}")
            values.append(earlier.value)
        if reader.rows is None or len(values) == 1:
            return reading
        return reader.summary(values)._replace(scale=reading.scale)


def _rounds_to(exact: float, printed: float) -> bool:
    roundings = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
    return printed == round(exact) or printed in roundings
