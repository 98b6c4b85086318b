"""From x and y in an unknown system, perhaps swapped, to longitude and latitude."""

from __future__ import annotations

import json
import re
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.inputs import gcj02

METRES_PER_DEGREE = 111_195.0
WEB_MERCATOR = "EPSG:3857"
_SAME_PLACE = 150  # metres; systems that agree this well differ only in their datum
# The ways in which a definition names a file or an address for PROJ to open. "@null" is no file.
_NAMES_A_FILE = re.compile(
    r"init\s*=(?!(epsg|esri):\d+(\s|$))"
    r'|(grids?|file|model)\s*=(?!@null(\s|"[,\]]|$))'
    r'|parameterfile(?!\["[\w ]*","@null"[,\]])'
    r"|proj4_grids|geoid_?model",
    re.IGNORECASE,
)


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> Box:
        return cls(float(np.min(lon)), float(np.min(lat)), float(np.max(lon)), float(np.max(lat)))

    def holds(self, lon: Floats, lat: Floats, margin: float = 0.003) -> Flags:
        across = (lon >= self.west - margin) & (lon <= self.east + margin)
        return across & (lat >= self.south - margin) & (lat <= self.north + margin)

    def to_metres(self, lon: Floats, lat: Floats) -> Floats:
        """[point, (east, north)] from the box's middle; accurate to a fraction of a per cent across a city."""
        middle = (self.south + self.north) / 2
        east = (lon - (self.west + self.east) / 2) * np.cos(np.radians(middle))
        return METRES_PER_DEGREE * np.stack([east, lat - middle], axis=-1)

    @property
    def km2(self) -> float:
        corners = self.to_metres(np.array([self.west, self.east]), np.array([self.south, self.north]))
        return float(np.prod(corners[1] - corners[0]) / 1e6)

    def __str__(self) -> str:
        return f"latitude {(self.south + self.north) / 2:.2f}, longitude {(self.west + self.east) / 2:.2f}"


def stated_system(definition: object) -> tuple[str | None, tuple[str, ...]]:
    """The coordinate system that a file states, as text or PROJJSON, and notes.

    One that is unknown, is not on the earth or needs another file counts as unstated, so the planner's word applies.
    """
    if not definition:
        return None, ()
    try:
        if isinstance(definition, str) and "{" in definition:
            definition = json.loads(definition)  # so that no escape hides a word
        text = definition if isinstance(definition, str) else json.dumps(definition)
        if not names_a_file(text):
            system = CRS.from_user_input(text)
            if (system.is_geographic or system.is_projected) and not names_a_file(system.to_wkt()):
                Transformer.from_crs(system, 4326)
                return text, ()
    except (ProjError, ValueError, RecursionError):
        pass
    return None, ("The file's own coordinate system is undefined or needs another file, and was not used.",)


def names_a_file(definition: str) -> bool:
    """Whether using this definition of a coordinate system could open a file or an address."""
    return bool(_NAMES_A_FILE.search(definition))


def to_lon_lat(
    x: Floats, y: Floats, *, crs: str | None, area: Box | None, label: str, named: bool = True
) -> tuple[Floats, Floats, list[str]]:
    """Return longitude, latitude and notes. Both are NaN where there is no position; 0, 0 is none.

    `area`, the streets' bounds, settles an unstated system and swapped axes.
    """
    given = ~np.isnan(x + y) & ((x != 0) | (y != 0))
    x, y = np.where(given, x, np.nan), np.where(given, y, np.nan)
    if not given.any():
        return x, y, []
    some = np.flatnonzero(given)[:: max(1, given.sum() // 4000)]
    degrees = np.median(np.maximum(np.abs(x[some]), np.abs(y[some]))) <= 360
    notes = []
    shifted = gcj02.is_named(crs)
    crs = None if shifted else crs
    try:
        projected = crs is not None and not CRS.from_user_input(crs).is_geographic
    except ProjError:
        raise InputError(f"{label} names an unknown coordinate system. Give its code (--crs).") from None
    if not degrees and not projected:
        crs, swap = _find_system(x[some], y[some], area, label)
        notes.append(f"The coordinates name no system and were read as {crs} ({CRS(crs).name}).")
        x, y = (y, x) if swap else (x, y)
    elif degrees and projected and np.abs(y[some]).max() <= 90:
        crs = None
        notes.append("The coordinates are degrees, so the projected system that was given does not apply.")
    if crs is not None:
        try:
            x, y = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
        except ProjError:
            raise InputError(
                f"The coordinate system of {label} has no place on the earth. Give one that has, such as EPSG:27700."
            ) from None
    if degrees and _swapped(x[some], y[some], area):
        x, y = y, x
        notes.append("Longitude and latitude were the wrong way round, and were swapped.")
    elif not named and area is None:
        notes.append("The headers do not say which number is the latitude. Check the bounds, or give the streets.")
    if shifted:
        x, y, note = (
            _unshifted(x, y) if degrees else (x, y, "The coordinates are not degrees, so GCJ-02 does not apply.")
        )
        notes.append(note)
    real = (np.abs(x) <= 180) & (np.abs(y) <= 90)
    return np.where(real, x, np.nan), np.where(real, y, np.nan), notes


def _unshifted(x: Floats, y: Floats) -> tuple[Floats, Floats, str]:
    lon, lat = gcj02.to_wgs84(x, y)
    if np.array_equal(lon, x, equal_nan=True):
        return x, y, "The coordinates lie outside China, so GCJ-02 does not apply."
    return lon, lat, "The coordinates were read as GCJ-02, and converted to WGS 84."


def is_in_degrees(crs: str) -> bool:
    """Whether a system that `stated_system` accepted has longitudes and latitudes."""
    return bool(CRS.from_user_input(crs).is_geographic)


def _swapped(x: Floats, y: Floats, area: Box | None) -> bool:
    if area is not None and (area.holds(x, y).any() or area.holds(y, x).any()):
        return bool(area.holds(y, x).sum() > area.holds(x, y).sum())
    return not -56 < np.median(y) < 79 and bool(-56 < np.median(x) < 79)  # where no city lies


def _find_system(x: Floats, y: Floats, area: Box | None, label: str) -> tuple[str, bool]:
    """The system, and whether x and y are swapped."""
    ask = f"{label} has coordinates such as {x[0]:.0f}, {y[0]:.0f}, which are not degrees"
    if area is None:
        across, up = np.median(x), np.median(y)
        # National grids keep their numbers positive, or small.
        if abs(across) < 2.004e7 and abs(up) < 1.2e7 and (across < -3e6 or (across > 3e6 and up < -1e5)):
            return WEB_MERCATOR, False
        raise InputError(f"{ask}. Give their coordinate system (--crs EPSG:27700, say), or load the streets first.")
    local = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(*area))
    fits = []
    for code in [WEB_MERCATOR, *(f"EPSG:{info.code}" for info in local)]:
        try:
            system = CRS(code)
            project = Transformer.from_crs(system.geodetic_crs, system, always_xy=True).transform
            for swap in (False, True):
                lon, lat = project(*((y, x) if swap else (x, y)), direction="INVERSE")
                if (inside := area.holds(lon, lat)).any():
                    fits.append((int(inside.sum()), code, swap, area.to_metres(lon, lat)))
        except ProjError:
            continue
    if not fits:
        raise InputError(
            f"{ask}, and no usual system puts them on the loaded streets. "
            "Check that both are of one city, or give the coordinate system (--crs)."
        )
    most = max(fit[0] for fit in fits)
    # Of near equals take the first: the database lists the older, more widely used codes first.
    _, code, swap, placed = min(
        (fit for fit in fits if fit[0] >= 0.9 * most), key=lambda fit: (fit[2], fit[1] != WEB_MERCATOR, int(fit[1][5:]))
    )
    for count, rival, _, elsewhere in fits:
        if count >= 0.9 * most and np.nanmedian(np.linalg.norm(placed - elsewhere, axis=1)) > _SAME_PLACE:
            raise InputError(f"{ask}. Both {code} and {rival} fit the streets. Give the right one (--crs).")
    return code, swap
