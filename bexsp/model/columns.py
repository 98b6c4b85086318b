"""The checks that the parts of an instance run on their own values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bexsp.errors import InputError


def require(holds: object, message: str) -> None:
    """Raise an InputError with this message, unless the condition holds."""
    if not holds:
        raise InputError(message)


def is_amount(value: object) -> bool:
    """Whether this is a finite number of 0 or more."""
    return isinstance(value, int | float | np.number) and math.isfinite(value) and bool(value >= 0)


def is_count(value: Any) -> bool:
    """Whether this is a whole number of 0 or more."""
    return is_amount(value) and value == int(value)


def freeze(table: object, name: str, kind: type, *, dimensions: int = 1, signed: bool = False) -> None:
    """Replace a column of `table` by a checked, read-only array."""
    label = f"{type(table).__name__.lower()}.{name}"
    try:
        values = np.array(getattr(table, name), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{label} must hold numbers only, in rows of equal length.") from None
    require(values.ndim == dimensions, f"{label} must be a list{' of lists' * (dimensions - 1)} of numbers.")
    require(np.isfinite(values).all(), f"{label} has a missing or infinite value. Fill it in.")
    require(signed or (values >= 0).all(), f"{label} has a negative value. Use 0 or more.")
    column: Any = values.astype(kind)
    require((column == values).all(), f"{label} must hold {'0 or 1' if kind is bool else 'whole numbers'}.")
    column.flags.writeable = False
    object.__setattr__(table, name, column)
