"""From an analysis to HTML. The templates escape all text."""

from __future__ import annotations

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fewruns.report.analysis import Analysis
from fewruns.report.page import answer, reasons
from fewruns.report.page.pictures import pictures
from fewruns.report.page.repeat import caveats, code, versions

USUAL_TITLE = "The recommended settings"


def document(analysis: Analysis, title: str | None, loss: float | None, **parts: str) -> str:
    """`parts` replace those of the page, as a command does the `code` that repeats the search."""
    content = _content(analysis, title, loss) | parts
    return _templates().get_template("document.html").render(content)


def fragment(analysis: Analysis) -> str:
    """For a notebook. Its style reaches nothing outside it."""
    return _templates().get_template("report.html").render(_content(analysis, None, None))


def _content(analysis: Analysis, title: str | None, loss: float | None) -> dict[str, Any]:
    record = analysis.record
    return {
        "title": USUAL_TITLE if title is None else str(title),
        "effects": reasons.effects(analysis, loss),
        "aim": answer.aim(record),
        "warning": answer.warning(record),
        "cards": answer.cards(record),
        "notes": record.best.notes,
        "settings": answer.settings(record),
        "outputs": answer.outputs(record),
        "limits": answer.limits(record),
        "front": reasons.front(record),
        "designs": reasons.designs(record),
        "pictures": pictures(analysis),
        "code": code(record),
        "caveats": caveats(record),
        "versions": versions(),
    }


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader(__package__ or "", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
