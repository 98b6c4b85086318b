"""Chargers for vans on the synthetic grid town, and an audit that takes its ways from NetworkX."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bexsp.vans.settings import VanSettings
from bexsp.vans.siting.planning import study_chargers
from bexsp.vans.siting.settings import SitingSettings
from tests.support.vans import corner, fastest, listed, place, street_graph

#: A stop 9 blocks from the depot, with sites 4, 5 and 9 blocks along the way, and a range of 14 blocks. A charge
#: takes b blocks of range to 0.517 b + 4.09 in winter, and to 0.517 b + 6.60 at the mean of 19 °C.
#: At the mean the cheapest site will do: 5 blocks become 9.18. In winter they become 6.67, which needs Mid too.
#: Near alone does all year: on the way back 0 blocks become 4.09.
STOP = place("A", 7, 2, batteries=10)
NEAR, MID, FAR = place("Near", 4, 0, cost=1500), place("Mid", 5, 0, cost=1200), place("Far", 7, 2)
VANS = {"depot": corner(0, 0), "speed_kmh": 12, "range_km": 2.8, "days_a_year": 100, "stop_file": listed(STOP)}
SITING = {
    "seasons": "Summer:25:292; Winter:-5:73",
    "at_stations": False,
    "site_file": listed(NEAR, MID, FAR),
    "charger_cost": 1000,
    "running_cost": 50,
    "revisits": False,
}
KM_PRICE = 0.1 + 0.3 * 0.24 + 25 / 12
DRIVING = 3.6 * KM_PRICE * 100  # a year


def study_for(outcome, streets, vans=(), stop=lambda: False, **siting):
    """The case above with these changes. The study is audited."""
    settings = VanSettings(**VANS | dict(vans)), SitingSettings(**SITING | {"time_limit": 3000} | siting)
    study = study_chargers(outcome, streets, *settings, stop=stop, iterations=4)
    audit(study, streets)
    return study


def audit(study, streets):
    """Drive every round again, with the charging curve integrated numerically, and add up the money."""
    vans, settings, graph = study.vans, study.settings, street_graph(streets, study.vans.speed_kmh)
    points = streets.nodes[["lon", "lat"]].to_numpy()
    squeeze = [math.cos(math.radians(points[:, 1].mean())), 1]
    nearest = cache(lambda lon, lat: int(np.linalg.norm((points - [lon, lat]) * squeeze, axis=1).argmin()))
    leg_km = cache(lambda origin, target: fastest(graph, origin, target)[1])
    usable = set(study.sites["id"][study.sites["built"] | study.sites["existing"]])

    def charged(level, celsius):
        rate = settings.curve_base + settings.curve_per_degree * celsius
        curve = solve_ivp(lambda _, s: rate + settings.curve_taper * s, (0, settings.stop_minutes), [level], rtol=1e-8)
        return min(1, max(level, curve.y[0, -1]))

    km_a_year, served = 0, []
    for number, season in enumerate(settings.seasons):
        full = vans.range_km * max(1 - settings.range_loss_percent / 100 * max(25 - season.celsius, 0) / 25, 0.2)
        days = vans.days_a_year * season.days / sum(each.days for each in settings.seasons)
        calls = study.calls[study.calls["season"] == number]
        served.append(Counter(calls.loc[calls["kind"] == "stop", ["id", "batteries"]].itertuples(index=False)))
        for _, tour in calls.groupby("round"):
            left = full
            assert tour["batteries"].sum() <= vans.load and tour["kind"].iloc[[0, -1]].tolist() == ["depot"] * 2
            for last, call in pairwise(tour.itertuples()):
                km = leg_km(nearest(last.lon, last.lat), nearest(call.lon, call.lat))
                left, km_a_year = left - km, km_a_year + days * km
                assert left >= -1e-4 and (call.km, call.range_in) == pytest.approx((km, left), abs=1e-3)
                if call.kind == "charger":
                    assert call.id in usable
                    left = full * charged(left / full, season.celsius)
    assert all(each == served[0] for each in served)
    price = vans.km_cost + vans.kwh_per_100_km / 100 * vans.kwh_price + vans.driver_cost / vans.speed_kmh
    chargers = sum(cost / settings.life_years + settings.running_cost for cost in study.built["cost"])
    assert study.cost == pytest.approx(chargers + price * km_a_year, rel=1e-5)
