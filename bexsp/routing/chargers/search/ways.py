"""The ways from one customer to the next through the open sites: with one stop, or with a chain of several."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Indices, Ints
from bexsp.engine.kernels import as_int, inner_step
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.search.ground import DAY, TOLERANCE, Ground, Records
from bexsp.routing.chargers.search.options import (
    NONE,
    OPTION,
    Record,
    covers,
    defeats,
    drive_on,
    keep,
    no_options,
    range_after,
)
from bexsp.routing.chargers.search.tuning import Breadth
from bexsp.routing.search.network import BACKWARD, FORWARD

#: The day that is being routed, with the number of open sites and a key that stands for both.
_RULES = np.dtype([*DAY.descr, ("open", np.int64), ("rivals", np.int64), ("least_gain", float), ("revisits", np.int64)])
_BITS = 63  # sites that share a bit count as one, which only forbids some routes
_MOST_LEGS = 1 << 14  # whose ways are remembered
_CHAINS_PER_PAIR, _MOST_CHAINS = 32, 1 << 20


class Chargers(NamedTuple):
    """The open sites, which count from 0 here. Chain number j is a single stop at site j."""

    distance: Floats
    rules: Records  # one of _RULES
    nodes: Ints  # [site]
    nearest: Ints  # [side, node, rank]: the first sites after a node, and the last before it
    chains: Records  # options, from the arrival at their first site to the end of the stop at their last
    newest: Indices  # [first, last]: a chain, or NONE
    older: Indices  # [chain]: the next between the same sites, or NONE
    legs: Ints  # [slot]: the key of the leg whose ways are there
    ways: Records  # [slot, row]


def no_chargers(problem: ChargerProblem, breadth: Breadth) -> Chargers:
    """Room for all sites to be open."""
    sites, rules = len(problem.site_cost), np.zeros(1, _RULES)
    rules["rivals"], rules["least_gain"], rules["revisits"] = breadth.rivals, breadth.least_gain, problem.revisits
    chains = min(_CHAINS_PER_PAIR * sites**2, _MOST_CHAINS) + 1
    slots = min(4 << (problem.first_site**2).bit_length(), _MOST_LEGS)
    return Chargers(
        distance=np.array(problem.distance, float, order="C"),
        rules=rules,
        nodes=np.zeros(sites, np.int64),
        nearest=np.zeros((2, problem.first_site, breadth.ends + 1), np.int64),
        chains=np.zeros(chains, OPTION),
        newest=np.zeros((sites, sites), np.int32),
        older=np.zeros(chains, np.int32),
        legs=np.full(slots, NONE),
        ways=no_options(breadth.options, slots),
    )


@inner_step
def open_sites(ground: Ground, chargers: Chargers, day: int, built: Flags) -> None:
    """Route this day with these sites from here on."""
    rules, given = chargers.rules[0], ground.days[day]
    key, count = given["key"], as_int(0)
    for site in range(len(built)):
        if built[site]:
            chargers.nodes[count] = len(ground.shortest) + site
            key += ground.site_keys[site]
            count += 1
    if key == rules["key"]:
        return
    rules["key"], rules["open"], rules["full"], rules["start"] = key, count, given["full"], given["start"]
    rules["m1"], rules["gain"] = given["m1"], given["gain"]
    for node in range(len(ground.shortest)):
        _rank(chargers.distance[node], chargers.nodes, count, chargers.nearest[FORWARD, node])
        _rank(chargers.distance[:, node], chargers.nodes, count, chargers.nearest[BACKWARD, node])
    _link(chargers)


@inner_step
def _rank(distance: Floats, nodes: Ints, count: int, nearest: Ints) -> None:
    """Write the nearest sites in order. The last entry is spare."""
    for site in range(count):
        place = min(site, len(nearest) - 1)
        while place > 0 and distance[nodes[nearest[place - 1]]] > distance[nodes[site]]:
            nearest[place] = nearest[place - 1]
            place -= 1
        nearest[place] = site


@inner_step
def _stop_at(chain: Record, site: int, rules: Record) -> None:
    chain["least"] = min(rules["full"], max(chain["least"], rules["m1"] * chain["least"] + rules["gain"]))
    chain["most"] = min(rules["full"], max(chain["most"], rules["m1"] * chain["most"] + rules["gain"]))
    chain["slope"] *= rules["m1"]
    chain["site"] = site
    chain["sites"] |= (1 - rules["revisits"]) << site % _BITS


@inner_step
def _link(chargers: Chargers) -> None:
    """List the chains. Those with one stop more continue the shortest that lead to each site.

    Without revisits they also continue the second shortest, since the way back needs other sites than the way out.
    """
    rules, chains, nodes, newest = chargers.rules[0], chargers.chains, chargers.nodes, chargers.newest
    count = sites = rules["open"]
    for first in range(sites):
        single = chains[first]
        single["length"] = single["need"] = single["least"] = 0.0
        single["most"], single["slope"], single["sites"], single["parent"] = rules["full"], 1.0, 0, NONE
        _stop_at(single, first, rules)
        for last in range(sites):
            newest[first, last] = NONE
        newest[first, first], chargers.older[first] = first, NONE
        begin, end = first, first + 1
        while begin < end:
            added_from = count
            for last in range(sites):
                taken = NONE
                for _ in range(2 - rules["revisits"]):
                    best, shortest = NONE, np.inf
                    for number in range(begin, end):
                        chain = chains[number]
                        hop = chargers.distance[nodes[chain["site"]], nodes[last]]
                        free = chain["site"] != last and number != taken and not chain["sites"] >> last % _BITS & 1
                        if free and hop <= chain["most"] + TOLERANCE and chain["length"] + hop < shortest:
                            best, shortest = number, chain["length"] + hop
                    if best == NONE or count == len(chains):
                        break
                    taken, new = best, chains[count]
                    chains[count] = chains[best]
                    drive_on(new, shortest - new["length"])
                    _stop_at(new, last, rules)
                    new["parent"], rival, beaten = best, newest[first, last], 0
                    while rival != NONE:
                        old = chains[rival]
                        if old["length"] <= shortest and covers(old, new, rules["least_gain"] * rules["full"]):
                            beaten += defeats(old, new, rules["rivals"])
                        rival = chargers.older[rival]
                    if beaten < rules["rivals"] and new["need"] <= rules["full"] + TOLERANCE:
                        chargers.older[count], newest[first, last] = newest[first, last], count
                        count += 1
            begin, end = added_from, count


@inner_step
def list_ways(chargers: Chargers, here: int, there: int, ways: Records) -> None:
    """Write the ways that stop at least once on this leg."""
    rules, distance, nodes = chargers.rules[0], chargers.distance, chargers.nodes
    count = as_int(0)
    for site in range(rules["open"]):
        legs = distance[here, nodes[site]], distance[nodes[site], there]
        count = _add_way(ways, count, chargers.chains, site, legs, rules)
    ends = min(rules["open"], chargers.nearest.shape[2] - 1)
    for pair in range(ends * ends):
        first, last = chargers.nearest[FORWARD, here, pair // ends], chargers.nearest[BACKWARD, there, pair % ends]
        legs = distance[here, nodes[first]], distance[nodes[last], there]
        if rules["m1"] == 0 and (legs[0] >= distance[here, nodes[last]] or legs[1] >= distance[nodes[first], there]):
            continue  # one of the two stops alone does as much
        chain = as_int(chargers.newest[first, last])
        while chain >= rules["open"]:
            count = _add_way(ways, count, chargers.chains, chain, legs, rules)
            chain = as_int(chargers.older[chain])
    ways[count]["length"] = np.inf


@inner_step
def _add_way(ways: Records, count: int, chains: Records, number: int, legs: tuple[float, float], rules: Record) -> int:
    chain, way, full = chains[number], ways[len(ways) - 1], rules["full"] + TOLERANCE
    if legs[0] + chain["need"] > full or legs[1] > chain["most"] + TOLERANCE:
        return count
    ways[len(ways) - 1] = chain
    way["most"] = range_after(chain, rules["full"] - legs[0])
    way["need"] += legs[0]
    way["length"] += legs[0]
    way["chain"] = number
    drive_on(way, legs[1])
    return keep(ways, count, rules["rivals"]) if way["need"] <= full else count
