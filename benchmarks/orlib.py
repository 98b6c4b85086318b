"""Beasley's OR-Library files as one-interval instances."""

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from bexsp.arrays import Floats
from bexsp.model import Demand, Instance, Limits, Sites, Weights


def warehouses(path: Path, capacity: str) -> Instance:
    """`capacity` fills in for the word that capa.txt has in place of the number."""
    numbers = np.array(path.read_text().replace("capacity", capacity).split(), float)
    count = int(numbers[0])
    sites, customers = (numbers[2 : 2 + 2 * count].reshape(-1, 2), numbers[2 + 2 * count :].reshape(-1, count + 1))
    return _instance(sites[:, 0], sites[:, 1], customers[:, 0], customers[:, 1:] / customers[:, :1], Limits())


def medians(path: Path) -> Instance:
    (nodes, _, stations), *edges = np.array(path.read_text().split(), int).reshape(-1, 3).tolist()
    lengths = np.zeros((nodes, nodes))
    for start, end, length in edges:  # of an edge that is listed twice, the last length counts
        lengths[start - 1, end - 1] = lengths[end - 1, start - 1] = length
    ones = np.ones(nodes)
    return _instance(nodes * ones, 0 * ones, ones, shortest_path(lengths), Limits(stations=stations))


def _instance(slots: Floats, cost: Floats, riders: Floats, detour: Floats, limits: Limits) -> Instance:
    none, rows = np.zeros(len(slots), np.int64), np.arange(len(riders))
    return Instance(
        sites=Sites(none > 0, cost, 0 * cost, slots.astype(np.int64), none, none[:, None] == 0, 0 * cost[:, None]),
        demand=Demand(rows, 0 * rows, np.ones(len(rows)), riders),
        detour=detour,
        intervals=1,
        charge_intervals=0,
        module_slots=0,
        weights=Weights(1, 0, 1),
        limits=limits,
    )
