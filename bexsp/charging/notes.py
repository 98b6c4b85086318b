"""What a planner should know about a plan's charging, in sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bexsp.charging.curves import Battery
from bexsp.charging.loads import Load
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stays import swap_windows
from bexsp.scenario.case import Outcome

_WORTH_A_NOTE = 0.05  # batteries a day
_RESERVE_TOLERANCE = 1e-3  # batteries


def input_notes(outcome: Outcome, settings: ChargingSettings, battery: Battery, steps: pd.DataFrame) -> Iterator[str]:
    """What was assumed, and where the plan or the tariff leaves a schedule no room."""
    yield f"Assumed: average days, and batteries of {battery.kwh:.3g} kWh at up to {max(battery.curve.value):.3g} kW."
    figures, hours = outcome.figures, max(outcome.case.scenario.equipment.recharge_hours, 1)
    early = sum(swap_windows(figures.swaps[s], figures.slots[s], 0, hours)[1] for s in steps["site"].unique())
    if early > _WORTH_A_NOTE:
        yield f"{early:.1f} batteries a day are due before they can be charged, as where a plan's day does not wrap."
    below = steps.loc[steps["batteries_ready"] < settings.keep_ready - _RESERVE_TOLERANCE, "site"].nunique()
    if below and settings.keep_ready:
        yield f"At {below} of the stations the reserve is used at the peak, since the slots leave no room for it then."
    if (steps.groupby("site")["price"].nunique() == 1).all():
        yield "The tariff is flat, so postponing saves nothing on energy."


def load_notes(
    settings: ChargingSettings, battery: Battery, best: Sequence[Load], on_arrival: Sequence[Load]
) -> Iterator[str]:
    """What the costs hold, and how far they can be trusted. Both lists have a load per station."""
    if settings.peak_price:
        scheduled, plain = (
            settings.daily_peak_price * sum(load.peak_kw for load in loads) for loads in (best, on_arrival)
        )
        yield (
            f"Every cost includes the price of each station's peak: {scheduled:,.2f} a day when scheduled, "
            f"and {plain:,.2f} on arrival."
        )
    else:
        yield "No peak price is set, so the schedule raises the peak wherever that saves on energy."
    if (late := sum(load.late for load in on_arrival)) > _WORTH_A_NOTE:
        yield f"Under this grid limit, charging on arrival has {late:.1f} batteries a day not ready in time."
    if not battery.curve.concave:
        gap = sum(np.inf if load.bound is None else max(load.cost - load.bound, 0) for load in best)
        proof = f"is proven within {gap:.2f} a day of" if gap < np.inf else "may be above"
        yield f"The curve is not concave. The cost {proof} the least possible."
