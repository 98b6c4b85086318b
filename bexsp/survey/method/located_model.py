"""Infer where each requirement lies from the ratings given, and so the ratings not yet given.

A requirement lies at one of some thousand *places* around the sites, and its ratings fall with the distance from
there. How they fall, and which places are popular, are both learnt from the answers. Ratings are held as *grades*:
0 for a site that does not suit, and 1 to 4 for the scale.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import expit

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.problem import RATINGS

Grades = NDArray[np.int8]
Singles = NDArray[np.float32]

TOP = len(RATINGS)
DRAWS = 8

# What is known of a requirement and a site is a *state*: its grade, or `TOP` plus its cap, or this.
_UNASKED = 2 * TOP + 1
_STATES = _UNASKED + 1

_PLACES_PER_SITE, _FEWEST_PLACES, _MOST_PLACES = 25, 400, 3000
_MARGIN = 1.5  # places lie within this many spacings of a site
_BINS = 256  # of distance, by equal ratios
_NEAREST, _FARTHEST = 0.02, 50.0  # in spacings: the first bin and the last
_LOST_TIE = 0.55  # the chance that a site as good as the one named is passed over
_STRAY_RATING, _STRAY_CAP = 2e-5, 0.01  # the least chance of a rating and of a cap: answers can be wrong
_SMOOTHING = 0.8  # in steps between places: how far a place's popularity spreads
_EVEN_WEIGHT = 5.0  # as many imagined requirements lie evenly over all places
_TRIAL_SAMPLE, _TRIAL_SWEEPS, _TRIALS = 500, 10, 30  # for the fall of the ratings
_FINAL_SAMPLE, _FINAL_SWEEPS = 3000, 30  # for the places' popularity
_FIRST_REACHES = (0.3, 0.6, 1.2, 2.4, 4.8)
_CHUNK = 1000  # requirements at a time, to bound the memory
_GOLDEN = (5**0.5 - 1) / 2


class Falloff(NamedTuple):
    """How ratings fall with the distance, which is measured in spacings of the sites."""

    reach: float  # where a site stops suiting
    core: float  # the share of the reach in which it has the top grade; the other grades divide the rest evenly
    blur: float  # the noise in these limits, as a share of the reach

    @classmethod
    def of(cls, free: Floats) -> Falloff:
        """From any three numbers. Zeros give what is assumed before any answer."""
        return cls(float(np.exp(free[0])), float(expit(free[1] - 0.5)), float(0.02 + 0.05 * np.exp(free[2])))

    def at_least(self, distance: Floats) -> Floats:
        """[grade from 1, distance]: the chance of that grade or a better one."""
        limits = np.linspace(1, self.core, TOP)[:, None]
        return np.asarray(expit((limits - distance / self.reach) / self.blur))

    def log_chances(self, distance: Floats) -> Singles:
        """[state, distance]."""
        exactly = -np.diff(self.at_least(distance), axis=0, prepend=1, append=0)
        capped = np.cumsum(exactly, axis=0)[:-1] + _LOST_TIE * exactly[1:]
        chances = [exactly[:1] + _STRAY_CAP, exactly[1:] + _STRAY_RATING, capped + _STRAY_CAP, np.ones(len(distance))]
        return np.log(np.vstack(chances)).astype(np.float32)


class Places:
    """A lattice around sites at two or more different points. One more place, the last, is out of all reach."""

    def __init__(self, sites: Floats) -> None:
        distinct = np.unique(sites, axis=0)
        third_nearest = KDTree(distinct).query(distinct, k=min(4, len(distinct)))[0][:, -1]
        self.spacing = float(np.median(third_nearest))
        sites = (sites - distinct[0]) / self.spacing
        wanted = np.clip(_PLACES_PER_SITE * len(distinct), _FEWEST_PLACES, _MOST_PLACES)
        rough = _MARGIN / 4
        step = min(rough * np.sqrt(len(_lattice(sites, rough)) / wanted), _MARGIN)
        points = _lattice(sites, step)

        self.distances = np.geomspace(_NEAREST, _FARTHEST, _BINS)
        edges = np.sqrt(self.distances[1:] * self.distances[:-1])
        self.distances[-1] = np.inf
        self.bins = np.c_[np.searchsorted(edges, cdist(sites, points)), np.full(len(sites), _BINS - 1)]  # [site, place]

        tree = KDTree(points)
        near = tree.sparse_distance_matrix(tree, 3 * _SMOOTHING * step, output_type="coo_matrix")
        near.data = np.exp(-0.5 * (near.data / (_SMOOTHING * step)) ** 2)
        spread = sparse.csr_array(sparse.block_diag([near, [[1.0]]]))
        self.spread = sparse.csr_array(spread / spread.sum(axis=0), dtype=np.float32)  # [to, from]

    def evidence(self, falloff: Falloff) -> Singles:
        """[state and site, place]: the log chances; followed by their sums over the sites, for each state."""
        by_site = falloff.log_chances(self.distances).take(self.bins, axis=1)
        return np.vstack([by_site.reshape(-1, self.bins.shape[1]), by_site.sum(axis=1)])

    def grades(self, falloff: Falloff) -> Grades:
        """[place, site]: the median grade."""
        return np.asarray((falloff.at_least(self.distances) > 0.5).sum(axis=0)[self.bins.T], np.int8, order="C")


class Inference(NamedTuple):
    """What the answers suggest."""

    reach: float  # in the unit of the coordinates
    draws: Grades  # [draw, requirement, site]: equally likely grades, which may break what is known


def infer(coordinates: Floats, knowledge: Knowledge, located: Flags, weight: Floats) -> Inference:
    """For the `located` sites, from at least one answer. `weight` is each requirement's frequency."""
    places = Places(coordinates[located])
    answered = knowledge.answered > 0
    states = _states(knowledge, answered)[:, located]
    rows = np.ascontiguousarray(states).view(f"V{states.shape[1]}").ravel()
    _, first, history = np.unique(rows, return_index=True, return_inverse=True)  # alike requirements are done once
    features = _features(states[first])
    shuffled = np.random.default_rng(0).permutation(history[answered])

    def sample(size: int) -> tuple[sparse.csr_array, Ints]:
        chosen, counts = np.unique(shuffled[:size], return_counts=True)
        return features[chosen], counts

    falloff = _fit_falloff(places, *sample(_TRIAL_SAMPLE))
    evidence = places.evidence(falloff)
    popularity, _ = _fit_popularity(places, evidence, *sample(_FINAL_SAMPLE), _FINAL_SWEEPS)
    drawn = _draw_places(features, evidence, popularity, history, weight)
    return Inference(falloff.reach * places.spacing, places.grades(falloff)[drawn])


def grades_of(ratings: Floats) -> Grades:
    """The nearest grades."""
    return np.rint(ratings * TOP).astype(np.int8)


def _lattice(sites: Floats, step: float) -> Floats:
    steps = int(_MARGIN / step)
    offsets = np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T
    offsets = offsets[np.hypot(*offsets.T) <= _MARGIN / step]
    cells = np.unique((np.rint(sites / step)[:, None] + offsets) @ [1, 1j])
    return np.c_[cells.real, cells.imag] * step


def _states(knowledge: Knowledge, answered: Flags) -> Grades:
    upper = grades_of(knowledge.upper)
    states = np.where(knowledge.known, upper, upper + TOP)
    passed_over = (knowledge.lower.max(axis=1) == 1)[:, None] & knowledge.askable
    states[~answered[:, None] | ((upper == TOP) & ~knowledge.known & ~passed_over)] = _UNASKED
    return states


def _features(states: Grades) -> sparse.csr_array:
    """What to multiply `Places.evidence` by: a row's commonest state at all sites, then corrections to that."""
    count, sites = states.shape
    usual = np.argmax([(states == state).sum(axis=1) for state in range(_STATES)], axis=0)
    row, site = np.nonzero(states != usual[:, None])
    columns = np.r_[states[row, site].astype(int) * sites + site, usual[row] * sites + site, _STATES * sites + usual]
    signs = np.repeat(np.array([1, -1, 1], np.float32), [len(row), len(row), count])
    return sparse.csr_array((signs, (np.r_[row, row, :count], columns)), shape=(count, _STATES * (sites + 1)))


def _likelihoods(features: sparse.csr_array, evidence: Singles) -> tuple[Singles, Singles]:
    """[row, place] as shares of each row's highest, and the logs of those."""
    logs = features @ evidence
    highest = logs.max(axis=1)
    logs -= highest[:, None]
    np.maximum(logs, -30, out=logs)  # still smaller numbers count for nothing, and slow the processor down
    return np.exp(logs, out=logs), highest


def _fit_popularity(
    places: Places, evidence: Singles, features: sparse.csr_array, counts: Ints, sweeps: int
) -> tuple[Singles, float]:
    """Each place's share of the requirements, by expectation maximisation, and the answers' log likelihood."""
    likelihood, scale = _likelihoods(features, evidence)
    size, weights = likelihood.shape[1], counts.astype(np.float32)
    centres = np.full(size, 1 / size, np.float32)
    for _ in range(sweeps):
        expected = centres * (((weights / (likelihood @ (places.spread @ centres))) @ likelihood) @ places.spread)
        centres = (expected + _EVEN_WEIGHT / size) / (weights.sum() + _EVEN_WEIGHT)
    popularity = places.spread @ centres
    return popularity, float(counts @ (np.log(likelihood @ popularity) + scale))


def _fit_falloff(places: Places, features: sparse.csr_array, counts: Ints) -> Falloff:
    """The likeliest, with the places' popularity fitted anew for each one tried."""

    def misfit(free: Floats) -> float:
        evidence = places.evidence(Falloff.of(free))
        return float(free @ free / 2 - _fit_popularity(places, evidence, features, counts, _TRIAL_SWEEPS)[1])

    start = min((np.array([np.log(reach), 0, 0]) for reach in _FIRST_REACHES), key=misfit)
    simplex = start + np.vstack([np.zeros(3), np.diag([0.25, 0.5, -0.7])])
    options = {"initial_simplex": simplex, "maxfev": _TRIALS, "xatol": 0.1, "fatol": 1.0}
    return Falloff.of(minimize(misfit, start, method="Nelder-Mead", options=options).x)


def _draw_places(
    features: sparse.csr_array, evidence: Singles, popularity: Singles, history: Ints, weight: Floats
) -> Ints:
    """[draw, requirement]. Requirements with the same answers are spread evenly over their likely places."""
    order = np.lexsort((weight, history))
    quantiles = (np.arange(len(order)) * _GOLDEN + np.arange(DRAWS)[:, None] / DRAWS + 0.5) % 1
    starts = np.searchsorted(history[order], np.arange(features.shape[0] + 1))
    drawn = np.empty(quantiles.shape, np.int64)
    for first in range(0, features.shape[0], _CHUNK):
        cumulative = np.cumsum(_likelihoods(features[first : first + _CHUNK], evidence)[0] * popularity, axis=1)
        for row, sums in enumerate(cumulative, start=first):
            alike = slice(starts[row], starts[row + 1])
            drawn[:, order[alike]] = np.searchsorted(sums, quantiles[:, alike] * sums[-1])
    return drawn
