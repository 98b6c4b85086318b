"""Detour matrices to bytes and back. That is the slow part of saving or opening a run, and one city's runs
share their matrices, so the last ones are remembered."""

from __future__ import annotations

import io
import threading
from collections import deque
from dataclasses import dataclass

import pandas as pd

from bexsp.arrays import Floats


@dataclass(frozen=True, eq=False)
class _Known:
    matrix: Floats
    content: bytes


_lock = threading.Lock()
_known: deque[_Known] = deque(maxlen=2)  # a case's detours, and those of its sample of raw trips


def encode(matrix: Floats) -> bytes:
    """As one Parquet column: detours are whole seconds, so its dictionary stores each in a byte or two.

    The matrix must never change afterwards.
    """
    with _lock:
        known = next((each for each in _known if _place(each.matrix) == _place(matrix)), None)
        if known is None:
            table = pd.DataFrame({"value": matrix.ravel()}, copy=False)
            known = _Known(matrix, table.to_parquet(index=False, compression="zstd"))
        else:
            _known.remove(known)
        _known.append(known)
        return known.content


def decode(content: bytes, columns: int) -> Floats:
    for known in tuple(_known):
        if known.content == content:
            return known.matrix.reshape(-1, columns)
    return pd.read_parquet(io.BytesIO(content))["value"].to_numpy().reshape(-1, columns)


def _place(matrix: Floats) -> tuple[object, ...]:
    """Equal for views of the same memory."""
    return matrix.ctypes.data, matrix.shape, matrix.strides
