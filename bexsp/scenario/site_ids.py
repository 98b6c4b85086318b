"""The ids by which a scenario names sites."""

from __future__ import annotations

from collections.abc import Mapping

from bexsp.inputs.report import Records
from bexsp.scenario.settings import Scenario


def with_ids(scenario: Scenario, ids: Mapping[str, str]) -> Scenario:
    """The scenario with each site that it names under its new id, if it has one."""
    network = scenario.fixed_network
    return scenario.changed(
        site_status={ids.get(site, site): status for site, status in scenario.site_status.items()},
        fixed_network=network and {ids.get(site, site): modules for site, modules in network.items()},
    )


def resolve_second_ids(scenario: Scenario, sites: Records) -> Scenario:
    """A site with no id of its own goes by its number in the file and by its position. A script may give either."""
    table = sites.table
    if "row_id" not in table or not (scenario.site_status or scenario.fixed_network):
        return scenario
    counted = table[table["row_id"] != ""]
    return with_ids(scenario, dict(zip(counted["row_id"], counted["site_id"], strict=True)))
