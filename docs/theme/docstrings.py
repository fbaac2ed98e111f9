"""Prepares the docstrings for the reference. mkdocs.yml loads it as an extension of Griffe."""

import inspect
import re
from typing import Any

import griffe

EXAMPLE = re.compile(r"(?ms)^>>> .*?(?=\n\n|\Z)")


class Reference(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Show the `>>>` examples as code. Markdown would take them for quotations."""
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        """Show a default's value, since the name of its constant is private."""
        if "confidence" in func.parameters and func.path.startswith("fewruns.api."):
            for given in inspect.signature(griffe.dynamic_import(func.path)).parameters.values():
                func.parameters[given.name].default = _parameter(given).default

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        """An optimizer class gets its signature at import, so the source does not show it."""
        if cls.module.path == "fewruns.api.classes":
            given = inspect.signature(griffe.dynamic_import(cls.path)).parameters.values()
            parameters = griffe.Parameters(*map(_parameter, given))
            cls.set_member("__init__", griffe.Function("__init__", parameters=parameters))


def _parameter(given: inspect.Parameter) -> griffe.Parameter:
    return griffe.Parameter(
        given.name,
        annotation=given.annotation,
        kind=griffe.ParameterKind[given.kind.name.lower()],
        default=None if given.default is given.empty else repr(given.default),
    )
