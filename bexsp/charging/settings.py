"""What a planner sets for the charging of a plan."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from bexsp.charging.curves import SOC_TOLERANCE, Battery, Piecewise, energy_function
from bexsp.errors import InputError
from bexsp.scenario.settings import Equipment
from bexsp.settings import Settings

# An assumed lithium-ion curve: full power to 80%, then a taper to a quarter of it.
_SHAPE = Piecewise((0.0, 0.8, 1.0), (1.0, 1.0, 0.25))
_POWER_MARGIN = 1.2  # of the assumed charger, over the power that just meets the recharge time
_POWER_STEP = 1.1  # by which it grows where long steps, at one power each, lose more time than that in the taper
_DAYS_A_MONTH = 365 / 12


class ChargingSettings(Settings):
    """The defaults are assumptions for a scooter pack. Blanks follow the scenario."""

    battery_kwh: float | None = Field(
        default=None,
        gt=0,
        title="Battery size (kWh)",
        description="Blank takes the size that matches the scenario's energy per battery.",
    )
    return_percent: float = Field(
        default=20, ge=0, le=100, title="Charge on return (%)", description="What is left when a rider hands it in."
    )
    ready_percent: float = Field(
        default=95, ge=0, le=100, title="Charge at hand-out (%)", description="A battery is ready at this charge."
    )
    charger_kw: float | None = Field(
        default=None,
        gt=0,
        title="Charger power (kW)",
        description="Per slot. Blank takes one that meets the scenario's recharge time.",
    )
    efficiency_percent: float = Field(
        default=90,
        ge=10,
        le=100,
        title="Efficiency (%)",
        description="The share of grid energy that reaches the battery.",
    )
    grid_kw: float | None = Field(
        default=None, gt=0, title="Grid limit per station (kW)", description="Blank means no limit."
    )
    keep_ready: int = Field(
        default=0, ge=0, title="Batteries to keep ready", description="A reserve that is not used to postpone charging."
    )
    step_minutes: Literal[5, 10, 15, 30, 60] = Field(
        default=15, title="Time step (min)", description="Shorter steps follow the curve more closely."
    )
    curve: tuple[tuple[float, float], ...] | None = Field(
        default=None, title="Charging curve", description="Points of charge (0 to 1) and kW."
    )
    prices: tuple[float, ...] | None = Field(
        default=None, min_length=96, max_length=96, title="Prices", description="Per kWh, for each quarter of an hour."
    )
    peak_price: float = Field(
        default=0,
        ge=0,
        le=1e9,
        title="Peak price (per kW and month)",
        description="What each station pays a month for each kW of its highest power. Divide a yearly price by 12.",
    )

    @property
    def daily_peak_price(self) -> float:
        """Per kW and day."""
        return self.peak_price / _DAYS_A_MONTH

    def battery(self, equipment: Equipment) -> Battery:
        start, target = self.return_percent / 100, self.ready_percent / 100
        if target <= start:
            raise InputError("The charge at hand-out must be above the charge on return. Raise it.")
        kwh = self.battery_kwh or equipment.kwh_per_swap * self.efficiency_percent / 100 / (target - start)
        if not kwh:
            raise InputError("The scenario's energy per battery is 0. Give the battery's size.")
        if self.curve is not None:
            battery = Battery(kwh, Piecewise(tuple(soc for soc, _ in self.curve), tuple(kw for _, kw in self.curve)))
            battery.check_range(start, target)
            return battery
        hours = max(equipment.recharge_hours, 1)
        peak = self.charger_kw or float(Battery(kwh, _SHAPE).hours(start, target)) / hours * _POWER_MARGIN
        while not self.charger_kw and not charges_within(_scaled(kwh, peak), start, target, hours, self.step_minutes):
            peak *= _POWER_STEP
        return _scaled(kwh, peak)


def charges_within(battery: Battery, start: float, target: float, hours: int, step_minutes: int) -> bool:
    """Whether steps at one power each bring the battery from `start` to `target` in time."""
    most, soc = energy_function(battery, step_minutes / 60, "steady"), start
    for _ in range(hours * 60 // step_minutes):
        soc += float(most(soc)) / battery.kwh
    return soc >= target - SOC_TOLERANCE


def _scaled(kwh: float, peak: float) -> Battery:
    return Battery(kwh, Piecewise(_SHAPE.soc, tuple(peak * share for share in _SHAPE.value)))
