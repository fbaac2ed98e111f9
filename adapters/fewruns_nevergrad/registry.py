"""Our methods under Nevergrad's kind of names."""

from __future__ import annotations

from typing import Any

import nevergrad as ng
from _fewruns_box.search import compares_a_list
from nevergrad.optimization.base import ConfiguredOptimizer

import fewruns as fr
from fewruns_nevergrad.optimizer import FewrunsOptimizer

SET_BY_NEVERGRAD = {"budget", "seed", "direction", "crn", "x0", "sigma0"}
SET_BY_NEVERGRAD |= {"objective", "constraints", "baseline", "warm_start"}


class Fewruns(ConfiguredOptimizer):
    """A fewruns method with options, to call like any of Nevergrad's optimizer classes.

    Args:
        method: One of `fewruns.methods()`.
        options: As for `fewruns.create`, such as `confidence`, `front_size` and the method's own.

    >>> from fewruns_nevergrad import Fewruns
    >>> optimizer = Fewruns("es", lam=20)(parametrization=2, budget=200)
    """

    def __init__(self, method: str = "auto", **options: Any) -> None:
        compares_a_list(method)  # refuses an unknown name
        if taken := options.keys() & SET_BY_NEVERGRAD:
            raise fr.OptionError(
                f"{', '.join(sorted(taken))} cannot be set here: Nevergrad has no simulator seeds, "
                "and the optimizer, its parametrization and its tells set the rest"
            )
        # Nevergrad's own constructor cannot describe keyword arguments that it does not know.
        self._OptimizerClass, self._as_config = FewrunsOptimizer, False
        self._config = {"method": method, "options": options}
        arguments = [repr(method), *(f"{name}={value!r}" for name, value in options.items())]
        self.name = f"Fewruns({', '.join(arguments)})"


def register() -> None:
    """Register `ocba-sb`, and every method that searches over variables."""
    for method in fr.methods():
        if method == "ocba-sb" or not compares_a_list(method):
            name = _registered_name(method)
            if name not in ng.optimizers.registry:  # a second registration would raise
                Fewruns(method).set_name(name, register=True)


def _registered_name(method: str) -> str:
    if method == "ocba-sb":
        return "FewrunsOCBAsb"
    words = (word.upper() if len(word) <= 3 else word.title() for word in method.split("-"))
    return "Fewruns" + "".join(words)
