"""Numbers as people write them: decimal commas, grouped thousands, currency signs, degrees."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.tables.reader import Table

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
#: Short text with a digit and no colon: not a name, a clock time or a zone's outline.
#: Arrow compiles a pattern at each call, and repeating a class as large as \pN would make that ten times as slow.
_MAYBE_NUMBER = r"^[^:]{0,16}\pN[^:]{0,63}$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 is a thousand or one, depending on the country
_CLEAR = {
    ",": r"^[-+]?(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d{3}|\d{1,3}(\.\d{3})+,\d+)$",
    ".": r"^[-+]?(\d+\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d{3}|\d{1,3}(,\d{3})+\.\d+)$",
}
_GROUPED = {",": r"^[-+]?\d{1,3}(\.\d{3})+(,\d*)?$", ".": r"^[-+]?\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?$"}
_ANGLE = re.compile(
    r"([NSEWO])?\s*(-)?(\d+(?:[.,]\d+)?)\s*[°º]?\s*(?:(?<=[°º\s])(\d+(?:[.,]\d+)?)\s*['\u2032\u2019]?\s*"
    r"(?:(?<=['\u2032\u2019\s])(\d+(?:[.,]\d+)?)\s*(?:\"|''|\u2032\u2032|\u201d)?)?)?\s*([NSEWO])?"
)


def decimal_mark(table: Table) -> str | None:
    """The mark that the file's unmistakable numbers use, if they agree."""
    values = pd.Series(table.sample.head(300).to_numpy().ravel(), dtype="str")
    marks = [mark for mark, pattern in _CLEAR.items() if values.str.match(pattern).any()]
    return marks[0] if len(marks) == 1 else None


def parse_numbers(text: pd.Series, decimal: str | None, *, label: str = "", angles: bool = False) -> Floats:
    """NaN where a value is no number.

    `decimal` settles values such as 1,234 when the column does not. Failing that, coordinates
    (`angles`) take the mark as decimal, and other columns raise an error that names `label`.
    """
    column = pa.chunked_array(pa.array(text, pa.large_string()))
    plain = pc.match_substring_regex(column, _PLAIN)
    if decimal == ",":
        plain = pc.and_not(plain, pc.match_substring_regex(column, _EITHER))
    values = np.array(pc.if_else(plain, column, None).cast(pa.float64()).to_numpy(), dtype=float)
    unread = np.flatnonzero(np.isnan(values))
    rest = unread[pc.match_substring_regex(column.take(unread), _MAYBE_NUMBER).fill_null(False).to_numpy()]
    if rest.size:
        codes, spellings = pd.factorize(text.iloc[rest])
        dotted = text.head(2000).str.match(_CLEAR["."]).any()
        values[rest] = _parse_spellings(pd.Series(spellings), "." if dotted else decimal, label, angles)[codes]
    values[np.isinf(values)] = np.nan
    return values


def _parse_spellings(original: pd.Series, decimal: str | None, label: str, angles: bool) -> Floats:
    text = original.copy()
    unusual = ~text.str.match(r"^[-+]?[\d.,]+$")
    text[unusual] = [_tidy(value) for value in text[unusual]]
    marks = [mark for mark, pattern in _CLEAR.items() if text.str.match(pattern).any()]
    either = text.str.match(_EITHER)
    if len(marks) == 1:
        decimal = marks[0]
    elif decimal is None and not angles:
        grouped = [mark for mark, pattern in _GROUPED.items() if (text.str.match(pattern) & ~either).any()]
        decimal = grouped[0] if len(grouped) == 1 else None
        unclear = text[either & text.str.contains(",")]
        if decimal is None and len(unclear) and label:
            raise InputError(
                f"In {label}, '{unclear.iloc[0]}' could have a decimal comma or a thousands separator. "
                "Set the decimal mark (--decimal)."
            )
    for mark, other in ((",", "."), (".", ",")):
        grouped = text.str.match(_GROUPED[mark]) & (~either | (decimal == mark))
        text[grouped] = text[grouped].str.replace(other, "", regex=False)
    text = text.str.replace(",", ".", regex=False)
    values = np.array(text.where(text.str.match(_PLAIN)).astype(float))
    if angles:
        failed = np.flatnonzero(np.isnan(values))
        values[failed] = [_angle(value) for value in original.iloc[failed]]
    return values


def _tidy(value: str) -> str:
    value = re.sub("[\u2212\u2010-\u2015]", "-", unicodedata.normalize("NFKC", value))
    value = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", value)  # a spreadsheet's ways to keep a number as text
    value = "".join(c for c in value if unicodedata.category(c) not in ("Sc", "Cf")).strip()
    value = re.sub(r"^[A-Z]{3}\s*(?=[-\d])|(?<=\d)\s*[A-Z]{3}$", "", value)
    value = re.sub(r"^\((.+)\)$|^([\d.,\s]+)-$", r"-\1\2", value)
    value = re.sub(r"(?<=\d)[\s'\u2019_](?=\d{3}(?!\d))|(?<=^[-+])\s+", "", value)
    return "".join(str(unicodedata.digit(c, c)) for c in value).replace("\u066b", ".")


def _angle(value: str) -> float:
    found = _ANGLE.fullmatch(unicodedata.normalize("NFKC", value.replace("º", "°")).upper().replace("\u2212", "-"))
    if not found:
        return np.nan
    before, minus, *parts, after = found.groups()
    size = sum(float(part.replace(",", ".")) / 60**i for i, part in enumerate(parts) if part)
    if "O" in (before, after):  # east in German, west in French and Spanish
        return np.nan
    return -size if minus or (before or after) in ("S", "W") else size
