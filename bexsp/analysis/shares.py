"""Shares of counted riders as text. None flatters a plan: one rider lost in a million still shows."""

from __future__ import annotations

import math

_ROUNDING = 1e-7  # of the last digit


def down(share: float, digits: int = 1) -> str:
    """For those who are served."""
    return f"{math.floor(share * 10 ** (digits + 2) + _ROUNDING) / 10**digits:.{digits}f}%"


def up(share: float, digits: int = 1) -> str:
    """For those who are not."""
    return f"{math.ceil(share * 10 ** (digits + 2) - _ROUNDING) / 10**digits:.{digits}f}%"


def confidence_sentence(interval: tuple[float, float], riders: int) -> str:
    """The 95% interval of the share served, among so many riders."""
    low, high = interval
    if low >= 1:
        return (
            f"All {riders:,} riders were served, so any share that goes without is too small to measure on these days."
        )
    if high <= 0:
        return f"None of the {riders:,} riders was served."
    return f"With 95% confidence, between {down(low, 2)} and {up(high, 2)} of the riders are served."
