"""The figures that belong to a vehicle, among the settings of the vans and of their chargers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bexsp.vans.settings import VanSettings, Vehicle
from bexsp.vans.siting.settings import SitingSettings

#: Assumptions for a laden three-wheeler that keeps a fifth of its 0.5 kWh in reserve, and
#: for a lockable charging point at the kerb.
_CARGO_BIKE = {
    "load": 20,
    "range_km": 10.0,
    "kwh_per_100_km": 4.0,
    "speed_kmh": 15.0,
    "reload_minutes": 10.0,
    "van_cost": 10.0,
    "km_cost": 0.05,
    "charger_kw": 0.5,
    "new_chargers": None,
    "charger_cost": 6000.0,
    "running_cost": 400.0,
}


def own_figures(vans: VanSettings, siting: SitingSettings) -> dict[str, Any]:
    """Those that change with the vehicle, as JSON holds them."""
    values = vans.model_dump(mode="json") | siting.model_dump(mode="json")
    return {name: values[name] for name in _CARGO_BIKE}


def with_vehicle(
    vehicle: Vehicle, vans: VanSettings, siting: SitingSettings, kept: Mapping[str, Any] | None = None
) -> tuple[VanSettings, SitingSettings]:
    """Another vehicle gets the `own_figures` that were `kept` for it, or else its preset."""
    if vehicle == vans.vehicle:
        return vans, siting
    figures = kept or (_CARGO_BIKE if vehicle == "cargo bike" else own_figures(VanSettings(), SitingSettings()))
    of_vans = {name: value for name, value in figures.items() if name in VanSettings.model_fields}
    of_siting = {name: value for name, value in figures.items() if name not in of_vans}
    return vans.changed(vehicle=vehicle, **of_vans), siting.changed(**of_siting)
