"""From a Case to its Outcome: by search, or by taking the scenario's fixed network as given."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bexsp.errors import InputError
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.searching import search
from bexsp.siting.fixed import assign_riders
from bexsp.siting.problem import CLOSED


def solve_case(case: Case, **controls: Any) -> Outcome:
    """`controls` are the keyword arguments of `search`. The plan may fall short of the scenario's coverage."""
    scenario, network = case.scenario, case.scenario.fixed_network
    if network is None:
        return case.outcome(search(case.instance, scenario.solver, scenario.cover_most, **controls))
    if unknown := sorted(network.keys() - set(case.sites["site_id"])):
        raise InputError(f"The network has a station at '{unknown[0]}', which is not among the sites. Take it out.")
    if not network:
        raise InputError("The network has no station. Add one, or load existing stations.")
    layout = case.sites["site_id"].map(network).fillna(CLOSED).to_numpy(np.int64)
    sites, opened = case.instance.sites, layout >= 0
    if (too_large := np.flatnonzero(layout > sites.max_modules)).size:
        site = too_large[0]
        raise InputError(
            f"Site {case.sites['site_id'][site]} has room for {sites.max_modules[site]} added modules, "
            f"not {layout[site]}. Give it fewer, or raise its limit among the sites."
        )
    # The network overrules the sites' statuses.
    sites = replace(sites, existing=sites.existing & opened, required=opened & ~sites.existing, forbidden=~opened)
    instance, result = assign_riders(replace(case.instance, sites=sites), layout)
    return Outcome(replace(case, instance=instance), result)
