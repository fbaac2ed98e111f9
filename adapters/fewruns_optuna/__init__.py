"""fewruns' methods as an Optuna sampler."""

try:
    import optuna  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'fewruns_optuna needs Optuna: pip install optuna, or install fewruns with "[optuna]"',
        name=error.name,
    ) from error

from fewruns_optuna.results import recommend
from fewruns_optuna.sampler import Sampler, trial_seed

__all__ = ["Sampler", "recommend", "trial_seed"]
