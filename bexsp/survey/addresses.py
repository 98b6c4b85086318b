"""Where a survey's sites are, in words that a rider knows."""

from __future__ import annotations

import numpy as np

from bexsp.inputs.streets.addresses import addresses
from bexsp.inputs.streets.network import Streets
from bexsp.survey.record import Survey

_NEAR_STREET = 250  # metres, beyond which a site gets no address


def site_addresses(survey: Survey, streets: Streets | None) -> list[str]:
    """By place, the nearest crossing. Blank for a site that is not on these streets."""
    lon, lat = np.array([(site.lon, site.lat) for site in survey.sites], float).T
    placed, found = np.flatnonzero(~np.isnan(lon)), np.full(len(lon), "", object)
    if streets and len(placed):
        near = placed[streets.snap(lon[placed], lat[placed], _NEAR_STREET) >= 0]
        if len(near):
            found[near] = addresses(streets, lon[near], lat[near])
    return list(found)
