"""Text with places such as {beds} for a trial's values."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.cli.terminal import spelled


class Placeholders:
    """Fills in {name} and {name:8.3f}. {{name}} gives {name}, and all other braces are text.

    `str.format` would have users double every brace of a JSON file or a script.
    """

    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        name = "|".join([*map(re.escape, names), r"[^\W\d]\w*"])
        spec = r"[<>^]?[+ ]?0?\d{0,2}(?:\.\d{1,2})?[deEfgGs]?"
        self._place = re.compile(
            rf"\{{(?P<escaped>\{{(?:{name})\}})\}}|\{{(?P<name>{name})(?::(?P<spec>{spec}))?\}}"
        )

    def used_in(self, text: str) -> set[str]:
        """The names that `text` has places for. An unknown one is taken for a slip."""
        used = set()
        for place in self._place.finditer(text):
            name = place["name"]
            if name in self._names:
                used.add(name)
            elif name and place["spec"] is None and not text.endswith("$", 0, place.start()):
                try:
                    checks.one_of("placeholder", name, self._names)
                except OptionError as error:
                    raise OptionError(f"{error}, or write {{{place[0]}}} for the text") from None
        return used

    def formats_in(self, text: str) -> set[tuple[str, str]]:
        """Each name that has a place in `text`, with each format that it has there."""
        places = self._place.finditer(text)
        return {(x["name"], x["spec"] or "") for x in places if x["name"] in self._names}

    def fill(self, text: str, values: Mapping[str, Any]) -> str:
        def filled(place: re.Match[str]) -> str:
            if place["name"] not in self._names:
                return place["escaped"] or place[0]
            value = values[place["name"]]
            try:
                return format(spelled(value) if type(value) is bool else value, place["spec"] or "")
            except ValueError:
                raise OptionError(f"{place[0]} cannot format {checks.brief(value)}") from None

        return self._place.sub(filled, text)
