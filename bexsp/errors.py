"""Exceptions whose messages are written for planners: each names a cause and a cure."""


class BexspError(Exception):
    """Base class of every error that is safe to show as it stands."""


class InputError(BexspError):
    """A file or a setting cannot be used."""


class NoPlanError(BexspError):
    """The solver ended without a plan. One may still exist."""


class InfeasibleError(NoPlanError):
    """It is proven that no plan keeps the limits."""


class BrokenPlanError(BexspError):
    """A plan breaks a rule of its instance."""


class StorageError(BexspError):
    """Saved work cannot be read or written."""
