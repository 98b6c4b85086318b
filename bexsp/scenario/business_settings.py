"""The assumptions of a business case. None of them changes a plan."""

from __future__ import annotations

from bexsp.settings import Settings, setting

MOST_YEARS = 30
MOST_MONEY = 1e12  # keeps every sum finite, in any currency


class BusinessSettings(Settings):
    """What turns a plan into a business case. They are assumptions, and changing one needs no new run."""

    price_per_swap: float = setting(
        0.0,
        "Price per swap",
        "What the operator earns for one battery, without tax. A rider with two batteries pays it twice.",
        ge=0,
        le=MOST_MONEY,
    )
    other_cost: float = setting(
        0.0, "Other costs a year", "Of the whole network, such as staff, software and insurance.", ge=0, le=MOST_MONEY
    )
    discount_percent: float = setting(
        8.0, "Discount rate (%)", "Money that comes a year later counts this much less.", ge=0, le=100
    )
    years: int | None = setting(
        None,
        "Years counted",
        "Stations and modules are written off over them. Blank takes the life of a station, from the scenario.",
        ge=1,
        le=MOST_YEARS,
    )
