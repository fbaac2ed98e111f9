"""The settings of the interpreter itself that can change what `f` returns or raises."""

from __future__ import annotations

import decimal
import locale
import multiprocessing
import sys
import warnings
from importlib.machinery import ModuleSpec
from types import ModuleType

import numpy as np


class Interpreter:
    """Made in the script, and applied in a worker."""

    def __init__(self) -> None:
        script = sys.modules["__main__"]
        self._file = getattr(script, "__file__", None)
        self._module = getattr(getattr(script, "__spec__", None), "name", None)
        self._start_method = multiprocessing.get_start_method(allow_none=True)
        self._recursion_limit = sys.getrecursionlimit()
        self._float_errors = np.geterr()
        self._decimals = decimal.getcontext()
        self._locale = locale.setlocale(locale.LC_ALL)
        # By name: loading a category would import a package that `f` may never use.
        self._filters = [
            (
                action,
                message,
                (category.__module__, getattr(category, "__name__", "")),
                module,
                line,
            )
            for action, message, category, module, line in warnings.filters
        ]

    def begin(self) -> None:
        """Stand in for the script, so that `f` can pickle its classes and start its own pool."""
        script = ModuleType("__main__")
        if self._file is not None:
            script.__file__ = self._file
        if self._module is not None:
            script.__spec__ = ModuleSpec(self._module, None)
        sys.modules["__loky_main__"] = sys.modules["__main__"]  # which is still running
        sys.modules["__main__"] = sys.modules["__mp_main__"] = script
        multiprocessing.set_start_method(self._start_method, force=True)
        sys.setrecursionlimit(self._recursion_limit)

    def finish(self) -> None:
        """Apply the rest, which must not bear on the imports."""
        np.seterr(**self._float_errors)
        decimal.setcontext(self._decimals)
        locale.setlocale(locale.LC_ALL, self._locale)
        for action, message, (home, name), module, line in reversed(self._filters):
            if category := getattr(sys.modules.get(home), name, None):
                patterns = [getattr(it, "pattern", it) or "" for it in (message, module)]
                warnings.filterwarnings(action, patterns[0], category, patterns[1], line)  # type: ignore[arg-type]
