"""Everything that a planner can set, with the titles and help that the dashboard shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, field_validator

from bexsp.demand.day_settings import DaySettings as DaySettings
from bexsp.demand.settings import WEEKDAYS as WEEKDAYS
from bexsp.demand.settings import DemandSettings as DemandSettings
from bexsp.demand.settings import Weekday
from bexsp.inputs.sites.hours import parse_hours
from bexsp.model import Dropout, Instance, Limits, Weights
from bexsp.model.generate import PUBLISHED_DROPOUT, PUBLISHED_LONGEST_DETOUR
from bexsp.scenario.business_settings import MOST_MONEY, BusinessSettings
from bexsp.scenario.costs import DAYS_A_YEAR as DAYS_A_YEAR
from bexsp.scenario.costs import sites_for_weight
from bexsp.settings import Settings, setting
from bexsp.siting import Options

STATION_LIFE = 8  # years, by default
_TEN_TO_NINETY = 2 * math.log(9)  # how far a logistic curve's exponent moves between those shares
#: The setting behind each field of Limits that caps what is built.
LIMIT_SETTINGS = {"modules": "max_modules", "stations": "max_stations", "budget": "budget"}
Status = Literal["candidate", "existing", "required", "forbidden"]


class Equipment(Settings):
    """Defaults for what the sites file leaves blank. They are assumptions, not quotations."""

    currency: str = setting(
        "USD", "Currency", "A label only; nothing is converted.", pattern=r"^[^\W\d_]{1,5}$|^[€£¥₹₩]$"
    )
    setup_cost: float = setting(
        8000.0, "Cost of a station", "Cabinet, groundwork and grid connection, without batteries.", ge=0
    )
    module_cost: float = setting(4000.0, "Cost of a module", "Each module added to a station, without batteries.", ge=0)
    battery_cost: float = setting(
        0.0,
        "Cost of a battery",
        "Every slot holds one. Those of new slots are part of the setup cost, and of the budget.",
        ge=0,
        le=MOST_MONEY,
    )
    battery_life_years: float = setting(
        4.0, "Life of a battery (years)", "Its cost is spread over them, and then it is bought again.", ge=0.25, le=100
    )
    spare_percent: float = setting(
        0.0,
        "Spare batteries (% of slots)",
        "Those in store or in repair. Add those in vehicles, if the operator pays for them.",
        ge=0,
        le=10_000,
    )
    running_cost: float = setting(
        0.0,
        "Running cost a year",
        "Rent and upkeep of a station, also of an existing one. It counts in the objective, but not in the budget.",
        ge=0,
        le=MOST_MONEY,
    )
    base_slots: int = setting(6, "Slots of a station", "Battery slots before any module is added.", ge=0, le=1000)
    module_slots: int = setting(8, "Slots per module", "Battery slots that each module adds.", ge=1, le=1000)
    max_modules: int = setting(4, "Most added modules per site", "What a site has room for.", ge=0, le=1000)
    single_slots: bool = setting(
        False,
        "Size slot by slot",
        "A new station starts with no slots, and each slot is bought alone and counts as a module.",
    )
    slot_cost: float = setting(500.0, "Cost of a slot", "When sizing slot by slot.", ge=0)
    max_slots: int = setting(70, "Most slots per site", "When sizing slot by slot.", ge=1, le=1000)
    hours: str = setting("24/7", "Opening hours", "Such as 06:00-22:00, 18:00-08:00, 24/7 or Mo-Sa 07:00-20:00.")
    hours_day: Literal["automatic", Weekday] = setting(
        "automatic",
        "Day for opening hours",
        "Where a site's hours differ by weekday, those of this day count. Automatic is Wednesday, or if its trips "
        "are left out, a day whose trips count.",
    )
    recharge_hours: int = setting(
        2, "Recharge time (h)", "A battery blocks its slot in the hour of the swap and this many more.", ge=0, le=23
    )
    kwh_per_swap: float = setting(
        1.25, "Energy per battery (kWh)", "Drawn from the grid to recharge one battery, losses included.", ge=0
    )
    day_price: float = setting(0.24, "Day price (per kWh)", "Electricity outside the night hours.")
    night_price: float = setting(0.12, "Night price (per kWh)", "Electricity in the night hours.")
    night_hours: str = setting("23:00-07:00", "Night hours", "When the night price applies.")

    @property
    def batteries_per_slot(self) -> float:
        """Its own, and its share of the spares."""
        return 1 + self.spare_percent / 100

    @property
    def batteries_cost_per_slot(self) -> float:
        """What those cost."""
        return self.batteries_per_slot * self.battery_cost

    @field_validator("hours")
    @classmethod
    def _readable(cls, text: str) -> str:
        parse_hours(text, weekday=0)
        return text

    @field_validator("night_hours")
    @classmethod
    def _same_each_day(cls, text: str) -> str:
        parse_hours(text)
        return text


class Scenario(Settings):
    """Everything that a planner can set, immutable and checked on creation. docs/settings.md lists the settings.

    The groups `demand`, `days`, `equipment`, `business` and `solver` may be dicts, which keep the other defaults:

        Scenario(max_stations=30, demand={"range_km": 60}, solver={"time_limit": 5})

    `changed(...)` returns a copy with other values. A wrong name or value raises InputError.
    The default weights make the objective money per day: 8 years of life, and 12 for a rider's hour.
    """

    if TYPE_CHECKING:  # type checkers would otherwise refuse a dict for a group

        def __init__(self, /, **values: Any) -> None: ...

    alpha_setup: float = setting(
        1 / (STATION_LIFE * DAYS_A_YEAR),
        "Setup weight",
        "What one unit of the cost of stations and modules counts per day (alpha_setup).",
        ge=0,
    )
    alpha_charging: float = setting(
        1.0, "Charging weight", "What one unit of a day's electricity cost counts (alpha_charging).", ge=0
    )
    alpha_delay: float = setting(0.2, "Detour weight", "What one minute of detour counts (alpha_delay).", ge=0)
    max_modules: int | None = setting(
        None, "Most modules in all", "A new station counts as one (z_modules). Blank means no limit.", ge=0
    )
    max_stations: int | None = setting(
        None, "Most new stations", "Existing ones do not count (z_stations). Blank means no limit.", ge=0
    )
    budget: float | None = setting(
        None,
        "Budget",
        "For all that is paid up front: new stations, modules and their batteries, but no running cost. Blank means "
        "no limit.",
        ge=0,
    )
    coverage_percent: float = setting(
        100.0,
        "Coverage (%)",
        "The share of battery swaps that the plan must serve. Below 100%, the plan drops the riders who are dearest "
        "to serve, such as those far from a station or at the busiest hours.",
        ge=0,
        le=100,
    )
    cover_most: bool = setting(
        False,
        "Cover as much as the limits allow",
        "In place of a coverage target: serve as many swaps as possible, then minimise the objective.",
    )
    district_coverage_percent: float = setting(
        0.0,
        "Least coverage in every district (%)",
        "Of the swaps of trips that start there. It needs a file of districts. 0 sets no floor.",
        ge=0,
        le=100,
    )
    max_fill_percent: float = setting(
        100.0,
        "Fill at most (% of slots)",
        "Below 100 leaves headroom for days that are busier than average.",
        ge=1,
        le=100,
    )
    growth: float = setting(1.0, "Demand growth factor", "1.5 plans for half as much demand again.", gt=0, le=1000)
    longest_detour_minutes: float | None = setting(
        None, "Longest detour (min)", "No rider is sent on a longer one. Blank means no limit.", ge=0
    )
    half_refuse_minutes: float | None = setting(
        None, "Detour that half refuse (min)", "Blank means that riders go wherever they are sent.", gt=0
    )
    refusal_spread_minutes: float = setting(
        2.0, "How sharply (min)", "The span of detours over which refusals rise from 10% to 90%.", gt=0
    )
    day_wraps: bool = setting(
        True, "The day wraps round", "Batteries from late evening still block slots after midnight."
    )
    site_status: dict[str, Status] = setting({}, "Sites set on the map", "Overrules a site's own status, by its id.")
    fixed_network: dict[str, Annotated[int, Field(ge=0)]] | None = setting(
        None, "Fixed network", "Added modules by site id. The run then builds exactly these, and assigns the riders."
    )
    demand: DemandSettings = DemandSettings()
    equipment: Equipment = Equipment()
    solver: Options = Options()
    plan_for: Literal["average", "days"] = setting(
        "average",
        "Plan for",
        "The average day, or the days themselves: one network that reaches the coverage over all of them, busy and "
        "cold ones included.",
    )
    days: DaySettings = DaySettings()
    business: BusinessSettings = BusinessSettings()

    @property
    def weights(self) -> Weights:
        """The three weights, as an Instance holds them."""
        return Weights(self.alpha_setup, self.alpha_charging, self.alpha_delay)

    @property
    def limits(self) -> Limits:
        """The limits, as an Instance holds them: in shares, not per cent."""
        coverage = 1.0 if self.cover_most else self.coverage_percent / 100
        return Limits(
            self.max_modules,
            self.max_stations,
            self.budget,
            coverage,
            self.max_fill_percent / 100,
            self.district_coverage_percent / 100,
        )

    @property
    def dropout(self) -> Dropout | None:
        """The curve of refusals, or None if riders go wherever they are sent."""
        if self.half_refuse_minutes is None:
            return None
        steepness = _TEN_TO_NINETY / self.refusal_spread_minutes
        return Dropout(alpha=1.0, beta=steepness, delta=steepness * self.half_refuse_minutes)

    def as_goals_of(self, instance: Instance) -> Instance:
        """The instance under this scenario's weights and limits."""
        sites = sites_for_weight(instance, self.equipment, self.alpha_setup)
        return replace(instance, sites=sites, weights=self.weights, limits=self.limits)

    def with_limits(self, limits: Mapping[str, float | None]) -> Scenario:
        """Take over new values for fields of Limits."""
        changes = {LIMIT_SETTINGS[name]: value for name, value in limits.items() if name in LIMIT_SETTINGS}
        if (coverage := limits.get("min_coverage")) is not None:
            changes["coverage_percent"] = round(100 * coverage, 6)
        if "district_coverage" in limits:
            changes["district_coverage_percent"] = round(100 * (limits["district_coverage"] or 0), 6)
        return self.changed(**changes)

    def as_in_dissertation(self) -> Scenario:
        """Jatschka's settings, with his metres turned into minutes at the scooter's speed. Costs are kept."""
        minutes_per_metre, published = 0.06 / self.demand.speed_kmh, PUBLISHED_DROPOUT
        return self.changed(
            half_refuse_minutes=round(
                (published.delta - math.log(published.alpha)) / published.beta * minutes_per_metre, 4
            ),
            refusal_spread_minutes=round(_TEN_TO_NINETY / published.beta * minutes_per_metre, 4),
            longest_detour_minutes=round(PUBLISHED_LONGEST_DETOUR * minutes_per_metre, 4),
            day_wraps=False,
            alpha_charging=0.0,
            alpha_delay=0.0,
            max_modules=None,
            coverage_percent=80.0,
            cover_most=False,
            demand=self.demand.changed(battery_mix=(100.0, 0.0, 0.0, 0.0)),
            equipment=self.equipment.changed(single_slots=True, max_slots=70, recharge_hours=1, hours="24/7"),
        )
