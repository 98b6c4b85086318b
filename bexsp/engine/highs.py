"""Thin helpers round highspy."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats
from bexsp.engine.halting import HaltedError
from bexsp.engine.pausing import pause

Highs = Any
STATUS = highspy.HighsModelStatus

_FIRST_SLICE = 1500  # simplex iterations between two looks at the halt flag
_SLICE_GROWTH = 250  # each restart loses a little, which could stall a degenerate LP for good


def new_highs(**options: object) -> Highs:
    """An empty, silent model on one thread. Raises ValueError for an option that HiGHS refuses."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        # HiGHS reports a bad option by its return value only.
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    return highs


def add_columns(highs: Highs, cost: Floats, upper: Floats, matrix: Any, lower: Floats | None = None) -> None:
    """Add variables, from 0 unless `lower` is given. `matrix` has their entries in the rows that exist."""
    matrix = sparse.csc_array(matrix)
    lower = np.zeros(len(cost)) if lower is None else lower
    highs.addCols(len(cost), cost, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def add_rows(highs: Highs, lower: Floats, upper: Floats, matrix: Any = None) -> None:
    """Add constraints. `matrix` has their entries in the columns that exist; without it they start empty."""
    matrix = sparse.csr_array((len(lower), 1) if matrix is None else matrix)
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def solve_lp(highs: Highs, halt: Flags) -> bool:
    """Run the simplex method and say whether it found an optimum.

    It runs in slices of iterations, not of seconds, so that it can be halted and still repeats exactly.
    """
    iterations = _FIRST_SLICE
    while not halt[0]:
        pause.wait()
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.run()
        iterations += _SLICE_GROWTH
        if highs.getModelStatus() != STATUS.kIterationLimit:
            return bool(highs.getModelStatus() in (STATUS.kOptimal, STATUS.kModelEmpty))
    raise HaltedError
