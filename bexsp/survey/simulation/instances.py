"""Synthetic instances after the recipes of Jatschka (2022). They are not the source's own instances."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from scipy.special import expit

from bexsp.arrays import Floats, Ints
from bexsp.survey.method.problem import Problem, quantise

_REVENUE = 50.0  # the source gives none
_COSTS, _FREQUENCIES = (50, 100), (5, 50)  # whole numbers, both ends included
_MEAN_COST = sum(_COSTS) / 2
_MEAN_MORE_USE_CASES, _MOST_USE_CASES = 2, 5
_ATTRACTIONS = 10
_NOISY_WITHIN = 12.0  # noise beyond it would make a fifth of all distant sites suitable

_BLOCK = (250.0, 80.0)  # metres between the avenues and between the streets of the synthetic grid
_CROSSINGS = (13, 76)
_TRIP_SPREAD = 400.0  # metres around an attraction
_TRIPS = 20_000


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem with the ratings that its riders hold. A strategy gets the problem alone."""

    problem: Problem
    ratings: Floats  # [requirement, site]


def plane_suitability(distance: Floats) -> Floats:
    """How well a site suits in EVC and CSS, before noise and rounding."""
    return np.asarray(expit(6 - 0.5 * distance - math.log(6)))


def street_suitability(metres: Floats) -> Floats:
    """How well a site suits at this distance along the streets, before rounding."""
    return np.asarray(expit(6 - 0.01 * metres - math.log(10)))


def evc(sites: int, riders: int, seed: int, *, noise_everywhere: bool = False) -> Instance:
    """Charging: a use case has one requirement."""
    return _on_plane(sites, riders, 1, seed, noise_everywhere)


def css(sites: int, riders: int, seed: int, *, noise_everywhere: bool = False) -> Instance:
    """Car sharing: a use case has two requirements, for pick-up and return."""
    return _on_plane(sites, riders, 2, seed, noise_everywhere)


def on_streets(
    lengths: sparse.csr_array, points: Floats, trips: Ints, *, sites: int, riders: int, affordable: float, seed: int
) -> Instance:
    """The source's Manhattan recipe on any streets: a use case is a random trip, and needs a site at both ends.

    `lengths` are metres from node to node, walked both ways; `points` are [node, 2] and `trips` are [trip, 2] nodes.
    The sites are random nodes at which trips start or end, and the budget pays for about the share `affordable`.
    """
    rng = np.random.default_rng(seed)
    nodes = rng.choice(np.unique(trips), sites, replace=False)
    owner = _owners(riders, rng)
    ends = trips[rng.integers(len(trips), size=len(owner))].ravel()
    ratings = quantise(street_suitability(dijkstra(lengths, directed=False, indices=nodes).T))[ends]
    return Instance(_problem(points[nodes], owner, 2, affordable, rng), ratings)


def street_grid(sites: int, riders: int, seed: int, *, affordable: float = 0.3) -> Instance:
    """`on_streets` for a synthetic grid of long blocks, with trips between attractions."""
    rng = np.random.default_rng(seed)
    node = np.arange(math.prod(_CROSSINGS)).reshape(_CROSSINGS)
    points = np.asarray(np.argwhere(node >= 0) * _BLOCK, float)
    tails, heads = np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])
    metres = np.linalg.norm(points[tails] - points[heads], axis=1)
    lengths = sparse.csr_array((metres, (tails, heads)), shape=(node.size, node.size))
    pull = np.exp(-0.5 * (cdist(points, rng.choice(points, _ATTRACTIONS)) / _TRIP_SPREAD) ** 2).sum(axis=1)
    trips = rng.choice(node.size, (_TRIPS, 2), p=pull / pull.sum())
    return on_streets(lengths, points, trips, sites=sites, riders=riders, affordable=affordable, seed=seed)


def _on_plane(sites: int, riders: int, stops: int, seed: int, noise_everywhere: bool) -> Instance:
    rng = np.random.default_rng(seed)
    spread, noise = (5.0, 0.15) if riders >= 10 * sites else (3.0, 0.03)  # the source's two families
    side = math.ceil(10 * math.sqrt(sites))
    points = rng.integers(side, size=(sites, 2)).astype(float)
    attractions = rng.integers(side, size=(_ATTRACTIONS, 2))
    owner = _owners(riders, rng)
    places = np.full((len(owner) * stops, 2), -1.0)
    while (outside := ((places < 0) | (places >= side)).any(axis=1)).any():
        places[outside] = np.floor(rng.normal(rng.choice(attractions, outside.sum()), spread))
    distance = cdist(places, points)
    ratings = quantise(rng.normal(plane_suitability(distance), noise))
    if not noise_everywhere:
        ratings[distance > _NOISY_WITHIN] = 0
    return Instance(_problem(points, owner, stops, 0.1, rng), ratings)


def _owners(riders: int, rng: np.random.Generator) -> Ints:
    """[use case]: its rider."""
    counts = np.full(riders, _MOST_USE_CASES + 1)
    while (many := counts > _MOST_USE_CASES).any():
        counts[many] = 1 + rng.poisson(_MEAN_MORE_USE_CASES, many.sum())
    return np.repeat(np.arange(riders), counts)


def _problem(points: Floats, owner: Ints, stops: int, affordable: float, rng: np.random.Generator) -> Problem:
    return Problem.of(
        setup_cost=rng.integers(*_COSTS, len(points), endpoint=True),
        running_cost=rng.integers(*_COSTS, len(points), endpoint=True),
        budget=math.ceil(_MEAN_COST * affordable * len(points)),
        revenue=_REVENUE,
        frequency=rng.integers(*_FREQUENCIES, len(owner), endpoint=True),
        needs=np.arange(len(owner) * stops).reshape(-1, stops),
        rider=np.repeat(owner, stops),
        coordinates=points,
    )
