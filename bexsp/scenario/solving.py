"""From a Case to its Outcome: by search, or by taking the scenario's fixed network as given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bexsp.errors import InputError
from bexsp.model import Instance
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.day_search import Aim, search_case
from bexsp.siting.fixed import assign_riders
from bexsp.siting.problem import CLOSED


def solve_case(
    case: Case,
    on_instance: Callable[[Instance], None] = lambda _: None,
    on_case: Callable[[Case], None] = lambda _: None,
    **controls: Any,
) -> Outcome:
    """`controls` are the keyword arguments of `solve`. The plan may fall short of the scenario's coverage.

    `on_case` gets the case that the next plans are for, and `on_instance` its instance.
    """

    def aim_at(aim: Aim) -> None:
        on_instance(aim.instance)
        on_case(replace(case.with_own_days(aim.own_days), instance=aim.instance))

    network = case.scenario.fixed_network
    if network is None:
        return case.outcome(search_case(case, aim_at, **controls))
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
