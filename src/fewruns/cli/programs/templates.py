"""Input files that are written for one run, from a study's templates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fewruns.base.text_file import TextFile
from fewruns.cli.errors import CommandError
from fewruns.cli.programs.placeholders import Placeholders

MOST_MEGABYTES = 50


@dataclass(frozen=True)
class Template:
    """`target` names the file to write, and may have placeholders itself."""

    source: Path
    content: TextFile
    target: str

    def in_the_way(self, path: Path) -> CommandError:
        return CommandError(
            f"{path} is in the way of the file made from {self.source.name}; "
            "move it, or name another file under [templates]"
        )

    def write(self, folder: Path, placeholders: Placeholders, values: Mapping[str, Any]) -> Path:
        """Write the template's own bytes, but for its placeholders. No other file is replaced."""
        path = folder / placeholders.fill(self.target, values)
        text = placeholders.fill(self.content.exact, values)
        errors = "surrogateescape" if self.content.encoding == "utf-8" else "strict"
        data = text.encode(self.content.encoding, errors)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(data)
        except FileExistsError:
            # A search that was killed leaves the file of the very trial that it resumes with.
            if path.samefile(self.source) or path.read_bytes() != data:
                raise self.in_the_way(path) from None
        return path
