"""The one-way column of street lines, in the spellings and codes that publishers use."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.inputs.report import WARNING
from bexsp.inputs.streets.line_columns import LineColumns, squashed

#: What a line's code comes to: OpenStreetMap's values of `oneway`, and one for a line that is closed both ways.
BOTH, ALONG, AGAINST, CLOSED = "no", "yes", "-1", "reversible"
_NAMES = re.compile(
    r"(is)?(oneway|1way|einbahn|eenrichting|enkelrikt|sensuni|sensounico|sentidounico|jednokier).*"
    r"|traf(fic)?(dir|flow).*|dir(ection)?(of)?(trav|traf).*|trav(el)?dir.*|directional(ity)?|flowdir.*"
    r"|sens(de)?cir.*|sens|sentido|sensomarcia|fahrtricht.*|rijricht.*|ajosuunta"
)
_VAGUE_NAMES = ("direction", "dir", "flow", "richtung")  # these may as well hold the N of "N Main St"
_WORDS = {
    BOTH: "no n false 0 b both bothways bothdirections bidirectional bi tw twoway 2way two double doublesens doble "
    "doblesentido doppio nein nee nej non ei beide alternating notoneway",
    ALONG: "yes y true 1 ft f fromto forward fwd with along positive indirection samedirection oneway direct "
    "sensdirect sensunique unico ja j oui si sim tak onewaydigitizingdirection withdigitizeddirection",
    AGAINST: "-1 tf t tofrom backward backwards reverse reversed against negative opposite oppositedirection "
    "inoppositedirection inverse sensinverse onewayagainstdigitizingdirection againstdigitizeddirection",
    CLOSED: "nv closed reversible nonvehicular sansobjet",
}
_CODES = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_CODES |= dict.fromkeys(("", "none", "null", "nan", "na", "unknown", "u"), "")
#: Codes that mean something else in company. Each applies to a column that has its first code and no foreign one.
_DIALECTS = (
    {"w": ALONG, "a": AGAINST, "t": BOTH, "p": CLOSED},  # with, against, two-way, pedestrian
    {"h": ALONG, "t": AGAINST, "b": BOTH, "o": ""},  # heen, terug, beide, onbekend
)
_COMPASS = {
    spelling: vector
    for word, vector in {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}.items()
    for spelling in (word, f"{word}bound", f"{word[0]}b")
}
_MOSTLY_KNOWN = 0.95  # of the lines; with more unknown codes, the others may mean something else too
_EXAMPLES = 5
_CURE = "Write yes for one-way along the line, -1 for against it and no for two-way, or choose another column"


def one_way_codes(columns: LineColumns, headings: Floats) -> tuple[pd.Series, list[str]]:
    """BOTH, ALONG, AGAINST, CLOSED or "" for each line, and notes. `headings` run from each line's start to its end."""
    named = [name for name in columns.names if _NAMES.fullmatch(squashed(name))]
    candidates = columns.chosen("street_oneway", named + columns.called(*_VAGUE_NAMES))
    codes = {name: _decoded(columns.text(name), headings) for name in candidates}
    usable = [name for name in candidates if codes[name].notna().mean() >= _MOSTLY_KNOWN]
    if "street_oneway" not in columns.choices:
        # F and T, or N, in a column with a vague name are no evidence.
        usable = [name for name in usable if name in named or {BOTH, ALONG} <= set(codes[name])]
        candidates = named
    blank = pd.Series("", range(len(headings)), dtype=object)
    if not usable:
        if candidates:
            return blank, [_doubt(columns, candidates[0], codes[candidates[0]], "Every line was read as two-way")]
        return blank, ["No one-way column was used, so the lines are two-way (--column street_oneway=NAME)."]
    # Beside a column that says whether a street is one-way there may be one that says which way.
    name = max(usable, key=lambda name: ((codes[name] == AGAINST).any(), (codes[name] == ALONG).any()))
    found = codes[name]
    along, against = (found == ALONG).sum(), (found == AGAINST).sum()
    reversed_ones = f", {against:,} of them against the way they are drawn" if against else ""
    notes = [f"By the column '{name}', {along + against:,} of {len(found):,} lines are one-way{reversed_ones}."]
    if found.isna().any():
        notes.append(_doubt(columns, name, found, f"Those {found.isna().sum():,} lines were read as two-way"))
    return found.fillna(""), notes


def _doubt(columns: LineColumns, name: str, codes: pd.Series, outcome: str) -> str:
    examples = ", ".join(f"'{value[:30]}'" for value in columns.text(name)[codes.isna()].unique()[:_EXAMPLES])
    return (
        f"{WARNING}The one-way column '{name}' has codes of unknown meaning, such as {examples}. {outcome}. "
        f"{_CURE} (--column street_oneway=NAME)."
    )


def _decoded(text: pd.Series, headings: Floats) -> pd.Series:
    """NaN where a code is unknown."""
    words = text.map({value: _word(value) for value in text.unique()}).astype(object)
    codes = words.map(_codes_for(words.value_counts().to_dict())).astype(object)
    for word in _COMPASS.keys() & set(words):
        codes = codes.mask(words == word, np.where(headings @ _COMPASS[word] > 0, ALONG, AGAINST))
    return codes


def _word(value: str) -> str:
    if number := re.fullmatch(r"\+?(-?\d+)(\.0*)?", value):
        return number[1]
    if value.startswith("["):  # OSMnx lists the values of the ways that it merged
        return "true" if re.search("true|yes", value, re.IGNORECASE) else "false"
    return {"+": "1", "-": "-1"}.get(value) or squashed(value)


def _codes_for(counts: dict[str, int]) -> dict[str, str]:
    """The meanings of the codes in a column that has these numbers of each."""
    used = {word for word in counts if _CODES.get(word) != ""}
    for dialect in _DIALECTS:
        if next(iter(dialect)) in used and used <= dialect.keys():
            return _CODES | dialect
    two_way = sum(count for word, count in counts.items() if word != "n" and _CODES.get(word) in (BOTH, ""))
    if used <= {"t", "f"} and ("f" not in used or counts["f"] > two_way):  # true and false, not to and from
        return _CODES | {"t": ALONG, "f": BOTH}
    if used & {"ft", "tf", "f", "t"} and counts.get("n", 0) < two_way:  # N is then "neither way"
        return _CODES | {"n": CLOSED}
    if "2" in used:  # it stands for two-way as often as for "against the line", and 1 changes with it
        return {word: meaning for word, meaning in _CODES.items() if word != "1"}
    return _CODES
