"""What the columns of street lines say: names, road classes, levels and OpenStreetMap's tags."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.streets.junctions import Levels

_NAMES = (
    "fullname fullstreetname fullstree streetnamefull linearnamefull completestreetname stnameord stnamelab stlabel "
    "streetlabel streetname streetnam stname roadname rdname name name1 street strassenname strassenna strname "
    "strasse nomvoie nomrue nom nombre nome straatnaam sttnaam naam namn navn nazwa nimi label 名称 道路名称 도로명"
)
_CLASSES = (
    "highway fclass roadclass roadclassification rdclass streetclass stclass funcclass functionalclass "
    "featurecodedesc mtfcc class function roadfunction roadtype nature strassenklasse klasse classe clase category"
)
_OSM_CLASSES = re.compile(
    r"(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street|road|service|busway"
    r"|cycleway|path|track|pedestrian|footway|bridleway|steps|corridor|construction|proposed|platform|raceway"
)
_NO_STREET = "none"
#: The first pattern that a class matches gives its `highway`. Any other class is a road.
_CLASS_WORDS = {
    "motorway": r"motorway|freeway|interstate|expressway|autobahn|autoroute|autopista|autostrada|snelweg|^s1100$",
    "steps": r"\b(steps?|stair\w*|escaliers?|treppen?|s1720)\b",
    "cycleway": r"cycleway|\b(bi)?cycle\b|\bbike|cyclable|radweg|fietspad|^s1820$",
    "footway": r"\bfoot|walkway|sidewalk|pedestrian|\b(trail|path|sentier|gehweg|fussweg|voetpad|s1710)\b",
    "track": r"^track",
    _NO_STREET: r"\b(rail(way|road)?|ferry|river|creek|shoreline|hydro line|proposed|unbuilt|paper street)\b",
}
_MOSTLY_OSM = 0.8  # of the lines with a class
_OTHER_FEATURES = ("waterway", "railway", "aerialway", "barrier", "man_made", "power", "natural", "route", "boundary")
_OSM_IDS = ("osm_id", "osm_way_id")
_END_LEVELS = (
    ("fzlev", "tzlev"),
    ("felev", "telev"),
    ("fromelev", "toelev"),
    ("fzlevel", "tzlevel"),
    ("fromzlev", "tozlev"),
    ("fromlevel", "tolevel"),
    ("fromlevelcode", "tolevelcode"),
    ("frmlvlco", "tolvlco"),
    ("nodelevelf", "nodelevelt"),
    ("startgradeseparation", "endgradeseparation"),
)
_END_NODES = (("u", "v"), ("startnode", "endnode"))
_UNSET = ("", "no", "n", "false", "f", "0", "0.0", "none", "nan")


def squashed(text: str) -> str:
    """In lower case, with letters and digits only, and without accents."""
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold())))


@dataclass(frozen=True, eq=False)
class LineColumns:
    """The attributes of a layer's lines. `text` gives a column as text, and `choices` are the planner's."""

    label: str
    names: Sequence[str]
    text: Callable[[str], pd.Series]
    count: int
    choices: Mapping[str, str]

    def called(self, *spellings: str) -> list[str]:
        """The columns with these names, in this order, whatever their case and punctuation."""
        return [name for spelling in map(squashed, spellings) for name in self.names if squashed(name) == spelling]

    def first(self, spelling: str) -> pd.Series:
        """The column of this name, or blanks."""
        names = self.called(spelling)
        return self.text(names[0]) if names else pd.Series("", range(self.count), dtype=object)

    def chosen(self, meaning: str, guesses: list[str]) -> list[str]:
        """The planner's column for a meaning if one was chosen, and else the guesses."""
        if meaning not in self.choices:
            return guesses
        name = self.choices[meaning]
        if name and not self.called(name):
            raise InputError(f"{self.label} has no column '{name}'. Choose from: {', '.join(self.names)}.")
        return [name] if name in self.names else self.called(name)[:1] if name else []


def street_names(columns: LineColumns) -> tuple[pd.Series | None, list[str]]:
    """Each line's name, if a column holds names, and a note."""
    for name in columns.chosen("street_name", columns.called(*_NAMES.split())):
        text = columns.text(name)
        if "street_name" in columns.choices or any(re.search(r"[^\W\d]", value) for value in text.unique()):
            return text, [f"Street names are from the column '{name}'."]
    return None, ["No column of street names was used, so stations get no address (--column street_name=NAME)."]


def road_classes(columns: LineColumns) -> tuple[pd.Series, list[str]]:
    """Each line's class as a value of OpenStreetMap's `highway`, and a note."""
    for name in columns.chosen("street_class", columns.called(*_CLASSES.split(), "type")):
        text = columns.text(name).str.lower()
        counts = text[text != ""].value_counts()
        in_osm = sum(count for value, count in counts.items() if _OSM_CLASSES.fullmatch(_first_listed(value)))
        is_osm = in_osm > _MOSTLY_OSM * counts.sum()
        if squashed(name) == "type" and not is_osm and "street_class" not in columns.choices:
            continue  # it often holds the end of the name, as in "Sunset Trail"
        is_tag = is_osm and squashed(name) == "highway"
        meanings = {value: value if is_tag else _highway(value, is_osm) for value in counts.index}
        if is_osm or set(meanings.values()) - {"road"}:
            classes = text.map({**meanings, "": "road"}).astype(object)
            if is_tag:
                others = np.any([columns.first(key) != "" for key in (*_OSM_IDS, *_OTHER_FEATURES)], axis=0)
                classes[others & (text == "").to_numpy()] = _NO_STREET
            return classes, [f"Road classes are from the column '{name}'."]
    note = "No road classes were recognised, so every line counts as a road (--column street_class=NAME)."
    return pd.Series("road", range(columns.count), dtype=object), [note]


def _first_listed(value: str) -> str:
    return value.strip("[]").split(",")[0].strip("'\" ")


def _highway(value: str, is_osm: bool) -> str:
    if is_osm and _OSM_CLASSES.fullmatch(_first_listed(value)):
        return value
    return next((highway for highway, words in _CLASS_WORDS.items() if re.search(words, value)), "road")


def line_levels(columns: LineColumns) -> Levels:
    """Deck 0 is the ground."""
    marks = [columns.first(key).str.lower() for key in ("bridge", "tunnel", "layer")]
    bridge, tunnel = (~mark.isin(_UNSET).to_numpy() for mark in marks[:2])
    layer = pd.to_numeric(marks[2], errors="coerce").fillna(0).clip(-9, 9).to_numpy(int)
    deck = np.where(layer != 0, layer, bridge.astype(int) - tunnel)
    for pair in _END_LEVELS:
        if all(columns.called(name) for name in pair):
            both = pd.concat([columns.first(name) for name in pair]).str.replace(r"\.0+$", "", regex=True)
            codes = np.where(both == "", np.nan, pd.factorize(both)[0])
            return Levels(deck, *codes.reshape(2, -1))
    return Levels(deck, *np.full((2, columns.count), np.nan))


def is_from_osm(columns: LineColumns) -> bool:
    """Whether every line has an id of OpenStreetMap, where streets that meet always share a point."""
    return any((columns.first(name) != "").all() for name in _OSM_IDS)


def names_its_nodes(columns: LineColumns) -> bool:
    """Whether every line names the nodes at its ends, as in a network that is cut at its junctions."""
    return any(all((columns.first(name) != "").all() for name in pair) for pair in _END_NODES)
