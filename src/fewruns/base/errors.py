"""Every error that fewruns raises."""


class FewrunsError(Exception):
    """The base of every error that fewruns raises.

    >>> import fewruns as fr
    >>> try:
    ...     fr.create("auto", [(0, 1)], budget=-1)
    ... except fr.FewrunsError as error:
    ...     print(type(error).__name__)
    BudgetError
    """


class SpaceError(FewrunsError, ValueError):
    """The space is malformed or does not suit the method, or a point lies outside it.

    >>> import fewruns as fr
    >>> fr.create("auto", {"beds": fr.Int(60, 10)}, budget=20)
    Traceback (most recent call last):
    fewruns.base.errors.SpaceError: "beds": low must not exceed high, got Int(60, 10)
    """


class BudgetError(FewrunsError, ValueError):
    """The budget is malformed or too small.

    >>> import fewruns as fr
    >>> fr.create("ocba-sb", fr.Designs(range(50)), budget=30)
    Traceback (most recent call last):
    fewruns.base.errors.BudgetError: ocba-sb needs ...
    """


class OptionError(FewrunsError, ValueError):
    """A method or an option is unknown, or an option has an impossible value.

    >>> import fewruns as fr
    >>> fr.create("simplex", [(0, 1)], budget=20)
    Traceback (most recent call last):
    fewruns.base.errors.OptionError: ...
    """


class TrialError(FewrunsError, ValueError):
    """A trial is unknown or already told, or its result is not a number.

    >>> import fewruns as fr
    >>> fr.create("auto", [(0, 1)], budget=20).tell(7, 12.5)
    Traceback (most recent call last):
    fewruns.base.errors.TrialError: ...
    """


class BudgetExhausted(FewrunsError):
    """A trial was asked for after the search was done.

    >>> import fewruns as fr
    >>> opt = fr.create("auto", fr.Designs(["a", "b"]), budget=2)
    >>> trials = [opt.ask() for _ in range(3)]
    Traceback (most recent call last):
    fewruns.base.errors.BudgetExhausted: ...
    """


class AllRunsFailed(FewrunsError):
    """`minimize` or `maximize` ended without one successful run.

    >>> import fewruns as fr
    >>> fr.minimize(lambda x: None, [(0, 1)], budget=10)
    Traceback (most recent call last):
    fewruns.base.errors.AllRunsFailed: ...
    """


class JournalError(FewrunsError):
    """A journal is damaged, is for another search, or cannot be read or written.

    >>> import fewruns as fr
    >>> fr.load("missing.jsonl")
    Traceback (most recent call last):
    fewruns.base.errors.JournalError: ...
    """
