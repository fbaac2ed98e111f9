"""Every error that fewruns raises."""


class FewrunsError(Exception):
    """The base of every error that fewruns raises."""


class SpaceError(FewrunsError, ValueError):
    """The space is malformed or does not suit the method, or a point lies outside it."""


class BudgetError(FewrunsError, ValueError):
    """The budget is malformed or too small."""


class OptionError(FewrunsError, ValueError):
    """A method or an option is unknown, or an option has an impossible value."""


class TrialError(FewrunsError, ValueError):
    """A trial is unknown or already told, or its result is not a number."""


class BudgetExhausted(FewrunsError):
    """A trial was asked for after the search was done."""


class AllRunsFailed(FewrunsError):
    """`minimize` or `maximize` ended without one successful run."""


class JournalError(FewrunsError):
    """A journal is damaged, is for another search, or cannot be read or written."""
