"""The map and the table of a plan's districts."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from bexsp.analysis.districts import ByDistrict
from bexsp.analysis.proof import reached
from bexsp.analysis.tables import station_label
from bexsp.figures import palette
from bexsp.figures.canvas import Area, Dot, Drawing
from bexsp.inputs.districts import NOWHERE
from bexsp.inputs.streets.network import Streets
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.case import Outcome

Measure = Literal["Coverage", "Mean detour", "Long detour"]
#: From well served to badly served. They darken in that order, so that they can be told apart without colour vision.
_SHADES = ("#FFF3B0", "#FEC44F", "#EC7014", "#B03A02", "#5A1E04")
_COVERAGE_STEPS = (95, 80, 60, 40)  # per cent
_DETOUR_COLUMNS = {"Mean detour": "mean_detour_minutes", "Long detour": "p95_detour_minutes"}
_ROUND_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600)
_DETAIL = 3000  # outlines are simplified to this part of the map's height
_SWATCH = 7  # the radius of a legend's entry


def districts_map(streets: Streets, outcome: Outcome, found: ByDistrict, measure: Measure = "Coverage") -> Drawing:
    """The districts, shaded by a measure, under the plan's stations."""
    table, box = found.table.drop(index=NOWHERE, errors="ignore"), streets.bounds
    shapes = found.areas.shapes[table.index]
    seen = shapely.intersects(shapes, shapely.box(*box)) | (table["swaps_wanted_per_day"] > 0).to_numpy()
    table, shapes = table[seen], shapely.simplify(shapes[seen], (box.north - box.south) / _DETAIL)
    band, labels = _bands(table, measure)
    areas = [
        Area(_rings(shape), palette.GREY if number < 0 else _SHADES[number], _tip(row), faint=bool(number < 0))
        for shape, number, row in zip(shapes, band, table.itertuples(), strict=True)
    ]
    stations = [
        Dot(site.lon, site.lat, 3.5, palette.BLUE, "station", station_label(site.site_id, site.name))
        for site in outcome.case.sites[outcome.plan.open].itertuples()
    ]
    legend = [(label, shade, _SWATCH) for label, shade in zip(labels, _SHADES, strict=True)]
    legend += [("No trips" if measure == "Coverage" else "No swaps", "#D9DEE3", _SWATCH)] * bool((band < 0).any())
    largest_first = [areas[i] for i in np.argsort(-shapely.area(shapes))]
    return Drawing(streets, stations, [*legend, ("Station", palette.BLUE, 4)], largest_first)


def shown_table(found: ByDistrict) -> pd.DataFrame:
    """The districts with trips, under a planner's titles. Coverage is rounded down, as everywhere."""
    table = found.with_trips
    return pd.DataFrame(
        {
            "District": table["district"],
            "Coverage (%)": np.floor(10 * table["coverage_percent"] + 1000 * TOLERANCE) / 10,
            "Swaps wanted a day": table["swaps_wanted_per_day"].round(2),
            "Mean detour (s)": (60 * table["mean_detour_minutes"]).round(),
            "Long detour (s)": (60 * table["p95_detour_minutes"]).round(),
            "Stations": table["stations"],
        }
    )


def _bands(table: pd.DataFrame, measure: Measure) -> tuple[np.ndarray, list[str]]:
    """Each district's place in `_SHADES`, or -1 without a value; and what each shade stands for."""
    if measure == "Coverage":
        values, steps = table["coverage_percent"].to_numpy(), _COVERAGE_STEPS
        band = np.digitize(values + 100 * TOLERANCE, steps)
        between = [f"{low} to {high}%" for high, low in pairwise(steps)]
        labels = [f"{steps[0]}% or more covered", *between, f"Under {steps[-1]}%"]
    else:
        values, last = 60 * table[_DETOUR_COLUMNS[measure]].to_numpy(), len(_SHADES) - 1
        usual = np.nanquantile(values, 0.9) if np.isfinite(values).any() else 0
        step = next((seconds for seconds in _ROUND_SECONDS if last * seconds >= usual), _ROUND_SECONDS[-1])
        band = np.digitize(values, step * np.arange(1, last + 1))
        labels = [*(f"{n * step} to {(n + 1) * step} s" for n in range(last)), f"{last * step} s or more"]
    return np.where(np.isnan(values), -1, band), labels


def _rings(shape: shapely.Geometry) -> list[list[list[float]]]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring)[:, ::-1].round(5).tolist() for ring in rings]


def _tip(row: Any) -> str:
    if not row.swaps_wanted_per_day:
        return f"{row.district}\nNo trip starts here"
    tip = f"{row.district}\n{reached(row.coverage_percent / 100)} of {row.swaps_wanted_per_day:,.2f} swaps a day"
    if np.isnan(row.mean_detour_minutes):
        return tip
    return f"{tip}\nMean detour {60 * row.mean_detour_minutes:,.0f} s, long {60 * row.p95_detour_minutes:,.0f} s"
