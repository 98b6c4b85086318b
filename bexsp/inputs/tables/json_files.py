"""Any JSON file that holds records, as a layer: GeoJSON, GBFS, MDS, Overpass, ArcGIS, JSON Lines and others."""

from __future__ import annotations

import json
import re
from typing import Any

import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables import overpass
from bexsp.inputs.tables.encodings import Clues, find_own_encoding
from bexsp.inputs.tables.json_columns import Columns, flatten
from bexsp.inputs.tables.json_lists import Listing, find_lists
from bexsp.inputs.tables.json_shapes import as_wkt, is_feature
from bexsp.inputs.tables.layers import Layer, refuse_many_features, with_shapes

# A bracket alone is not enough: "[id],[name]" and "[1] Depot" begin a CSV file.
_OPENING = re.compile(rb'\x1e?(\{\s*("|\}|$)|\[\s*([\[{"]|\]\s*$|$|-?[\d.]+\s*(,|\]\s*$)))')
_GAP = re.compile(r"[\s\x1e\x00\x1a]*")  # between the documents of JSON Lines or a GeoJSON sequence
_UNFINISHED = re.compile(r'("[^"]*|[\w.+-]*)\s*')
_MOST_NAMED = 8  # other lists in a note
_FIRST_ESRI_CODE = 32_768  # lower codes are those of EPSG


def is_json(head: bytes) -> bool:
    """Whether a file that begins so is JSON, in any encoding."""
    return bool(_OPENING.match(head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")))


def read_json(source: Source, wanted: str | None, clues: Clues) -> Layer:
    """The file's main list of records, or the one at the path `wanted`, such as "data.stations"."""
    limits.refuse_beyond(
        limits.JSON_BYTES, source.path.stat().st_size, "The JSON file has {} bytes", "Split it, or export it as CSV."
    )
    encoding, notes = find_own_encoding(source, clues)
    try:
        document = _parse(source, source.path.read_bytes().decode(encoding, errors="replace"))
        listing, others = _choose(source, document, wanted)
        refuse_many_features(len(listing.records))
        layer = _layer(listing)
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply to be a table. Export it as CSV.") from None
    return layer._replace(notes=notes + others + layer.notes, preamble=listing.preamble)


def _parse(source: Source, text: str) -> Any:
    """The document, or a list of them if one follows another."""
    decode, documents = json.JSONDecoder(strict=False).raw_decode, []
    at = _after_gap(text, int(text.startswith("\ufeff")))
    try:
        while at < len(text):
            document, end = decode(text, at)
            documents.append(document)
            at = _after_gap(text, end)
    except json.JSONDecodeError as error:
        if _UNFINISHED.fullmatch(text, error.pos):
            raise InputError(f"{source.name} is JSON that breaks off before its end. Export it again.") from None
        raise InputError(
            f"{source.name} is not valid JSON at line {error.lineno}, character {error.colno}. "
            "Mend it there, or export it again."
        ) from None
    except ValueError:
        raise InputError(f"{source.name} has a number with thousands of digits. Export it again.") from None
    return documents[0] if len(documents) == 1 else documents


def _after_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def _choose(source: Source, document: Any, wanted: str | None) -> tuple[Listing, tuple[str, ...]]:
    """The list to read, and a note on its rivals."""
    lists = find_lists(document)
    if not lists:
        if isinstance(document, dict) and document.get("features") == []:
            raise InputError(f"{source.name} has no features. Export it again, with its points.")
        raise InputError(
            f"{source.name} is valid JSON, but holds no list of records. "
            "Give a file with a record for each row, or export it as CSV."
        )
    if all(each.path.endswith("feeds") and "url" in each.records[0] for each in lists):
        raise InputError(f"{source.name} only lists the addresses of GBFS feeds. Give station_information.json.")
    by_path = {each.path: each for each in lists}
    # A file with one list has nothing to choose, and `wanted` may be meant for a workbook that is read beside it.
    if wanted and wanted not in by_path and sum(not each.is_detail for each in lists) > 1:
        raise InputError(f"{source.name} has no list '{wanted}'. Choose from: {', '.join(by_path)}.")
    chosen = by_path.get(wanted or "", lists[0])
    rivals = [each for each in lists if each is not chosen and not (each.is_detail and chosen.placed)]
    others = [each.path for each in rivals if len(each.records) > 1]
    note = f"The list '{chosen.path}' was read, and not: {', '.join(others[:_MOST_NAMED])}."
    return chosen, (note,) if others else ()


def _layer(listing: Listing) -> Layer:
    if overpass.holds_elements(listing.records):
        records, notes = overpass.placed_elements(listing.records, listing.holder.get("remark"))
        return Layer(_frame(flatten(records)), notes=notes, in_wgs84=True)
    if not is_feature(listing.records[0]):
        return Layer(_frame(flatten(listing.records)))
    features = listing.records
    columns = flatten([_properties(feature) for feature in features])
    if "id" not in columns and any("id" in feature for feature in features):
        columns |= flatten([{"id": feature.get("id")} for feature in features])
    frame = _frame(columns, len(features))
    is_plan = "bexsp" in listing.holder
    if is_plan:  # its stations now stand
        frame = frame.drop(columns=["existing", "modules"], errors="ignore").assign(status="existing")
    shapes = as_wkt([feature.get("geometry") for feature in features])
    return Layer(with_shapes(frame, shapes), _stated_system(listing.holder), in_wgs84=is_plan)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    found = feature.get("properties") or feature.get("attributes")
    return found if isinstance(found, dict) else {}


def _frame(columns: Columns, rows: int | None = None) -> pd.DataFrame:
    return pd.DataFrame(columns, index=None if rows is None else pd.RangeIndex(rows), dtype=object)


def _stated_system(collection: dict[str, Any]) -> object:
    """As GeoJSON of 2008 or ArcGIS states it."""
    match collection:
        case {"crs": {"properties": {"name": name}}} | {"spatialReference": {"wkt": name}}:
            return name
        case (
            {"crs": {"properties": {"code": int(code)}}}
            | {"spatialReference": {"latestWkid": int(code)}}
            | {"spatialReference": {"wkid": int(code)}}
        ):
            return f"ESRI:{code}" if code >= _FIRST_ESRI_CODE else f"EPSG:{code}"
    return None
