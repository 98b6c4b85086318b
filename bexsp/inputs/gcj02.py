"""GCJ-02, the shifted degrees of Chinese maps such as Amap's and Tencent's. It has no EPSG code."""

from __future__ import annotations

import re

import numpy as np

from bexsp.arrays import Floats

NAME = "GCJ-02"
_SEMI_MAJOR_AXIS = 6_378_245.0  # metres, of the Krasovsky ellipsoid
_ECCENTRICITY_SQUARED = 0.00669342162296594323
_WEST, _SOUTH, _EAST, _NORTH = 72.004, 0.8293, 137.8347, 55.8271  # beyond these nothing is shifted
_ROUNDS = 4  # each makes the error some hundred times smaller


def is_named(text: str | None) -> bool:
    """Whether this is a spelling of GCJ-02."""
    return bool(re.fullmatch(r"(?i)gcj[-_ :]?0?2", (text or "").strip()))


def to_wgs84(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Take the shift off. It is defined only from WGS 84, so it is inverted by iteration."""
    shifted = (lon >= _WEST) & (lon <= _EAST) & (lat >= _SOUTH) & (lat <= _NORTH)
    true_lon, true_lat = lon[shifted], lat[shifted]
    for _ in range(_ROUNDS):
        east, north = _shift(true_lon, true_lat)
        true_lon, true_lat = lon[shifted] - east, lat[shifted] - north
    lon, lat = lon.copy(), lat.copy()
    lon[shifted], lat[shifted] = true_lon, true_lat
    return lon, lat


def _shift(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Degrees east and north. The coefficients, in metres, are the system's definition."""
    x, y = lon - 105, lat - 35
    ripple = _waves(x, {1 / 6: 20, 1 / 2: 20})
    east = 300 + x + 2 * y + 0.1 * (x * x + x * y + np.sqrt(np.abs(x)))
    east += ripple + _waves(x, {1: 20, 3: 40, 12: 150, 30: 300})
    north = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * np.sqrt(np.abs(x))
    north += ripple + _waves(y, {1: 20, 3: 40, 12: 160, 30: 320})
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    parallel_radius = _SEMI_MAJOR_AXIS / np.sqrt(flattening) * np.cos(np.radians(lat))
    meridian_radius = _SEMI_MAJOR_AXIS * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    return np.degrees(east / parallel_radius), np.degrees(north / meridian_radius)


def _waves(degrees: Floats, heights: dict[float, float]) -> Floats:
    """A sum of sines, each given by half its wavelength and its height."""
    return 2 / 3 * np.sum([height * np.sin(np.pi * degrees / half) for half, height in heights.items()], axis=0)
