"""What the two problems with queues add to a routing problem. Times, energy and money are in the problem's units.

An array by station has a row for each of `RoutingProblem.stations`, so it stays right when customers are left out.
"""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError

_ROUNDING = 1e-9


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise InputError(rule)


@dataclass(frozen=True)
class Prices:
    """The defaults are Keskin's."""

    van: float = 1200.0  # for each route
    energy: float = 0.4  # per unit used
    driver: float = 1.0  # per time, from the start of the day until the return
    overtime: float = 11 / 6  # per time, in place of `driver`
    lateness: float = 1.0  # per time and customer; only where windows are soft

    def __post_init__(self) -> None:
        _require(all(0 <= price < np.inf for price in astuple(self)), "Every price must be a number of 0 or more.")
        _require(self.overtime >= self.driver, "Overtime must cost at least as much as the driver's regular time.")


@dataclass(frozen=True, eq=False)
class TimedQueues:
    """Waits that vary over the day, curved charging and soft windows. `Van.battery` is the usable charge.

    Both curves are straight between their points, and the wait is level beyond its first and last.
    """

    prices: Prices
    overtime_from: float
    curve_levels: Floats  # [point], from 0 to `Van.battery`
    curve_times: Floats  # [point]: to charge from 0 to that level
    wait_times: Floats  # [point]: the time of arrival
    waits: Floats  # [station, point]

    def __post_init__(self) -> None:
        levels, times = self.curve_levels, self.curve_times
        _require(
            len(levels) == len(times) > 1 and levels[0] == times[0] == 0 and np.isfinite([levels, times]).all(),
            "The charging curve needs a time for each of two or more levels, and must start at 0.",
        )
        _require((np.diff(levels) > 0).all(), "The levels of the charging curve must rise.")
        slopes = np.diff(times) / np.diff(levels)
        _require(
            slopes[0] >= 0 and (slopes[1:] >= slopes[:-1] * (1 - _ROUNDING)).all(),
            "Charging must not get faster as the battery fills.",
        )
        steps = np.diff(self.wait_times)
        _require(len(steps) and (steps > 0).all(), "The waits need two or more times of day, in rising order.")
        _require(self.waits.shape[1:] == self.wait_times.shape, "Each charger needs a wait for each time of day.")
        _require((np.isfinite(self.waits) & (self.waits >= 0)).all(), "Every wait must be a number of 0 or more.")
        _require(
            (np.diff(self.waits) >= -steps * (1 + _ROUNDING)).all(),
            "A wait must not fall faster than time passes, or a van that comes later would leave earlier.",
        )

    @property
    def station_count(self) -> int:
        """How many stations the data describe."""
        return len(self.waits)

    def wait(self, station: int, arrival: float) -> float:
        """`station` counts from 0."""
        return float(np.interp(arrival, self.wait_times, self.waits[station]))

    def charging_time(self, level: float, added: float) -> float:
        """To add so much to a battery that holds `level`."""
        before, after = np.interp([level, level + added], self.curve_levels, self.curve_times)
        return float(after - before)


@dataclass(frozen=True, eq=False)
class RandomQueues:
    """Each station is an M/M/1 queue. Windows are hard, a route charges once at most, and overtime follows the day."""

    prices: Prices
    utilisation: Floats  # [station]: the share of the time that it is busy
    service_rate: float  # charges per time, while it is busy

    def __post_init__(self) -> None:
        _require(
            ((self.utilisation >= 0) & (self.utilisation < 1)).all(),
            "A charger must be busy from 0% to less than 100% of the time, or its queue would never end.",
        )
        _require(0 < self.service_rate < np.inf, "With random queues, a charge must take some time.")

    @property
    def station_count(self) -> int:
        """How many stations the data describe."""
        return len(self.utilisation)

    @property
    def wait_rates(self) -> Floats:
        """By station: the rate of the exponential wait of a van that finds it busy."""
        return self.service_rate * (1 - self.utilisation)

    @property
    def mean_waits(self) -> Floats:
        """By station."""
        return self.utilisation / self.wait_rates


Queues = TimedQueues | RandomQueues
