"""fewruns' methods as Nevergrad optimizers. Importing this registers them."""

try:
    import nevergrad  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fewruns_nevergrad needs Nevergrad: pip install nevergrad, "
        'or install fewruns with "[nevergrad]"',
        name=error.name,
    ) from error

from fewruns_nevergrad.registry import Fewruns, register

__all__ = ["Fewruns"]

register()
