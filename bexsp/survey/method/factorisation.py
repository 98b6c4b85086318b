"""Predict the ratings not yet given from those that are, as products of short vectors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.engine.blas import one_blas_thread

_SETTLED = 1e-5  # a sweep that lowers the loss by less than this share is the last
_MOST_SWEEPS = 200


class Factors(NamedTuple):
    """A row for each requirement, and one for each site."""

    requirements: Floats
    sites: Floats

    @property
    def product(self) -> Floats:
        """[requirement, site]: the predictions."""
        return self.requirements @ self.sites.T


@dataclass(frozen=True)
class Factorisation:
    """In its methods, `ratings` are [requirement, site], and 0 where they are not `known`."""

    rank: int = 10  # the source's phi
    pull: float = 1.0  # alpha: how hard unknown ratings are pulled to 0, since riders name only their favourites
    penalty: float = 0.1  # lambda, on the vectors' squared lengths; above 0

    def fit(self, ratings: Floats, known: Flags) -> Floats:
        """The predictions of least loss: exactly for a pull of 1, and else by alternating least squares."""
        with one_blas_thread():
            if self.pull == 1:
                return self.closed_form(ratings).product
            last = np.inf
            for factors in islice(self.sweeps(ratings, known), _MOST_SWEEPS):
                loss = self.loss(ratings, known, factors)
                if last - loss <= _SETTLED * loss:
                    break
                last = loss
            return factors.product

    def loss(self, ratings: Floats, known: Flags, factors: Factors) -> float:
        """What the factors minimise."""
        errors = np.where(known, 1.0, self.pull) * (ratings - factors.product) ** 2
        return float(errors.sum() + self.penalty * sum((side**2).sum() for side in factors))

    def closed_form(self, ratings: Floats) -> Factors:
        """The optimum for a pull of 1: the leading terms of the SVD, each singular value less the penalty."""
        # Sites are far fewer than requirements, so their Gram matrix is the quick way to the SVD.
        squares, directions = np.linalg.eigh(ratings.T @ ratings)
        singular, directions = np.sqrt(squares[-self.rank :].clip(0)), directions[:, -self.rank :]
        kept = singular > self.penalty
        singular, directions = singular[kept], directions[:, kept]
        length = np.sqrt(singular - self.penalty)
        return Factors(ratings @ directions * (length / singular), directions * length)

    def sweeps(self, ratings: Floats, known: Flags) -> Iterator[Factors]:
        """The factors after each sweep of alternating least squares, without end. The start is always the same."""
        sites = np.random.default_rng(0).random((ratings.shape[1], self.rank))
        while True:
            requirements = self._best_rows(ratings, known, sites)
            sites = self._best_rows(ratings.T, known.T, requirements)
            yield Factors(requirements, sites)

    def _best_rows(self, ratings: Floats, known: Flags, columns: Floats) -> Floats:
        """The best vector for each row, given those of the columns."""
        outer = (columns[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)
        normal = (np.where(known, 1.0, self.pull) @ outer).reshape(-1, self.rank, self.rank)
        rows = np.linalg.solve(normal + self.penalty * np.eye(self.rank), (ratings @ columns)[:, :, None])
        return np.asarray(rows[:, :, 0], float)
