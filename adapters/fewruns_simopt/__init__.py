"""fewruns' methods as a SimOpt solver."""

try:
    import simopt  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'fewruns_simopt needs SimOpt: pip install simoptlib, or install fewruns with "[simopt]"',
        name=error.name,
    ) from error

from fewruns_simopt.solver import Solver

__all__ = ["Solver"]
