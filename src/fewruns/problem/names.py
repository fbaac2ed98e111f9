"""What to call a design, or any object whose `repr` is only its address."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from fewruns.problem.finite import Finite

ADDRESS = re.compile(r" at 0x[0-9a-fA-F]{6,}(?=[>,])")


def design_name(space: Finite, position: int) -> str | None:
    """The name that the user gave, or one for a design that cannot print itself. Else None."""
    if (name := space.given_name(position)) is not None:
        return name
    design = space.render(np.array([position], float))
    if not ADDRESS.search(repr(design)):
        return None
    parts = design.items() if isinstance(design, dict) else ()
    text = ", ".join(f"{key}={readable(part)}" for key, part in parts) or readable(design)
    return f"{text} (position {space.listed(position)})"


def readable(x: Any) -> str:
    """Its `repr`, unless that holds an address. Then its `str`, its name or its class."""
    if not ADDRESS.search(text := repr(x)):
        return text
    for own in (str(x), *(getattr(x, key, None) for key in ("name", "label", "__name__"))):
        if isinstance(own, str) and own and not ADDRESS.search(own):
            return own
    # An object inside another, as in a tuple, is cut down to its class or its function's name.
    inner = r"<(?:function )?(?:[\w<>]+\.)*([\w<>]+?)(?: object)? at 0x[0-9a-fA-F]+>"
    return ADDRESS.sub("", re.sub(inner, r"\1", text))
