"""The order to halt, which reaches every step of a run, compiled loops included."""

import numpy as np

from bexsp.arrays import Flags


class HaltedError(Exception):
    """The run was told to stop while a step was under way."""


def new_halt() -> Flags:
    """A flag that is not set. It is an array of one, so that compiled loops see `halt[0]` change."""
    return np.zeros(1, bool)


def check_halt(halt: Flags) -> None:
    """Raise HaltedError if the flag is set."""
    if halt[0]:
        raise HaltedError
