"""What the readers of GIS files share."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source

GEOMETRY = "geometry"


class Layer(NamedTuple):
    features: pd.DataFrame  # with the shapes as WKT in the column "geometry"
    crs: object = None  # as the file states it, unchecked
    notes: tuple[str, ...] = ()
    preamble: tuple[str, ...] = ()  # what the file says around its records
    in_wgs84: bool = False  # whatever the planner's other files are in: OpenStreetMap's data, or a plan


def with_shapes(features: pd.DataFrame, shapes: object) -> pd.DataFrame:
    """Add the column "geometry". A property of that name is kept under another."""
    return features.rename(columns={GEOMETRY: f"{GEOMETRY} (property)"}).assign(**{GEOMETRY: shapes})


def choose_layer(source: Source, sizes: dict[str, int], wanted: str | None) -> tuple[str, tuple[str, ...]]:
    """The wanted layer or else the largest, and a note on the others."""
    if not sizes:
        raise damaged(source)
    if wanted and wanted not in sizes:
        raise InputError(f"{source.name} has no layer '{wanted}'. Choose from: {', '.join(sizes)}.")
    layer = wanted or max(sizes, key=sizes.__getitem__)
    refuse_many_features(sizes[layer])
    others = ", ".join(name for name in sizes if name != layer)
    return layer, (f"The layer '{layer}' was read, and not: {others}.",) if others else ()


def refuse_many_features(count: int) -> None:
    """Raise an error if a layer is too large to read."""
    limits.refuse_beyond(limits.FEATURES, count, "The layer has {} features", "Cut it to your city.")


def damaged(source: Source) -> InputError:
    """The error for a GIS file that cannot be read."""
    return InputError(f"{source.name} is damaged or has no layer. Export it again from your GIS.")
