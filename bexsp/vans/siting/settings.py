"""What a planner sets for the siting of the vans' chargers. The vans themselves are as in `VanSettings`."""

from __future__ import annotations

from typing import Any

from pydantic import field_validator

from bexsp.errors import InputError
from bexsp.model.temperature import COLDEST, HOTTEST, ChargingCurve
from bexsp.scenario.business_settings import MOST_MONEY
from bexsp.settings import Settings, setting
from bexsp.vans.settings import DAY, PlaceFile

MOST_SEASONS = 12
_CURVE = ChargingCurve()
_INFERRED = "Inferred from a study of cars' fast charging, so an assumption for vans and bikes."


class Season(Settings):
    """Days of the year that share a temperature."""

    name: str = setting("Season", "Season", "What it is called in tables and charts.", min_length=1, max_length=60)
    celsius: float = setting(
        10.0, "Temperature (°C)", "During the shift. Add a season for a cold spell.", ge=COLDEST, le=HOTTEST
    )
    days: float = setting(91.0, "Days", "Of the year. The rounds are spread over the seasons by these.", gt=0, le=366)

    def __str__(self) -> str:
        return f"{self.name}:{self.celsius:g}:{self.days:g}"


SEASONS = (
    Season(name="Winter", celsius=-5, days=90),
    Season(name="Spring", celsius=12, days=92),
    Season(name="Summer", celsius=24, days=92),
    Season(name="Autumn", celsius=14, days=91),
)


class SitingSettings(Settings):
    """The defaults are assumptions for a van's fast charger in a temperate city, not quotations."""

    charger_cost: float = setting(
        30_000.0, "Cost of a charger", "To buy, build and connect one. It is paid once.", ge=0, le=MOST_MONEY
    )
    life_years: float = setting(
        10.0, "Life of a charger (years)", "Its cost is spread evenly over these, without interest.", ge=0.1, le=100
    )
    running_cost: float = setting(
        1000.0, "Upkeep of a charger a year", "Rent and maintenance, without electricity.", ge=0, le=MOST_MONEY
    )
    stop_minutes: float = setting(
        30.0,
        "Length of a charge (min)",
        "Every stop at a charger lasts so long, and adds less in the cold.",
        ge=1,
        le=DAY,
    )
    seasons: tuple[Season, ...] = setting(
        SEASONS, "Seasons", "Each with its name, temperature and days, as in 'Winter:-2:120; Summer:18:245'."
    )

    at_stations: bool = setting(True, "The plan's stations are candidates", "A charger may be built at each of them.")
    not_at: tuple[str, ...] = setting((), "Stations with no room for a charger", "These are no candidates.")
    site_file: PlaceFile | None = setting(None, "File of candidate sites", "More places where a charger may be built.")

    revisits: bool = setting(
        True, "A round may use a charger twice", "Such as on the way out and back, or before and after a call."
    )
    longest_round_km: float | None = setting(
        None, "Longest round (km)", "Blank allows what a van can drive in a shift.", ge=0.1, le=100_000
    )
    range_loss_percent: float = setting(
        0.0,
        "Van's range lost at 0 °C (%)",
        "An assumption of your own. The loss grows evenly from none at 25 °C. At 0 the cold only slows the charging.",
        ge=0,
        le=60,
    )
    curve_base: float = setting(
        _CURVE.base,
        "Van's charging rate at 0 °C",
        f"What an empty battery gains a minute (L0). {_INFERRED}",
        gt=0,
        le=1,
    )
    curve_per_degree: float = setting(
        _CURVE.per_degree, "Van's charging rate per °C", f"What each degree adds to that (L1). {_INFERRED}", ge=0, le=1
    )
    curve_taper: float = setting(
        _CURVE.taper,
        "Taper of the charging rate",
        f"What a full battery takes off that rate (L2), as a negative number. {_INFERRED}",
        ge=-1,
        le=-1e-6,
    )

    time_limit: float = setting(
        20.0, "Time to search for chargers (s)", "For the plan and all its comparisons together.", ge=1, le=86_400
    )
    seed: int = setting(0, "Seed of the charger search", "Another seed may find other chargers.", ge=0, le=2**31 - 1)

    @field_validator("seasons", mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        entries: list[list[Any]] = [
            [part.strip() for part in entry.split(":")] for entry in value.split(";") if entry.strip()
        ]
        if wrong := [parts for parts in entries if len(parts) != len(Season.model_fields)]:
            raise InputError(
                f"'{':'.join(wrong[0])}' is no season. Write its name, temperature and days, as in "
                "'Winter:-2:120; Summer:18:245'."
            )
        return [Season(**dict(zip(Season.model_fields, parts, strict=True))) for parts in entries]

    @field_validator("seasons")
    @classmethod
    def _distinct(cls, seasons: tuple[Season, ...]) -> tuple[Season, ...]:
        if not 1 <= len(seasons) <= MOST_SEASONS:
            raise InputError(f"There are {len(seasons)} seasons. Give 1 to {MOST_SEASONS}.")
        names = [season.name for season in seasons]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"Two seasons are called '{twice[0]}'. Give each a name of its own.")
        return seasons

    @property
    def curve(self) -> ChargingCurve:
        """The charging curve with these coefficients."""
        return ChargingCurve(self.curve_base, self.curve_per_degree, self.curve_taper)

    @property
    def shares(self) -> list[float]:
        """Each season's share of the year."""
        days = sum(season.days for season in self.seasons)
        return [season.days / days for season in self.seasons]

    @property
    def mean_celsius(self) -> float:
        """Over the days of the year, to a tenth of a degree. It never lies outside the seasons'."""
        temperatures = [season.celsius for season in self.seasons]
        mean = sum(share * celsius for share, celsius in zip(self.shares, temperatures, strict=True))
        return min(max(round(mean, 1), min(temperatures)), max(temperatures))

    @property
    def coldest(self) -> Season:
        """Rounds that work then work all year, since warmth never takes range away."""
        return min(self.seasons, key=lambda season: season.celsius)
