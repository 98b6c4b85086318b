"""A price file as text with one time in each row, whatever its layout."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.inputs.report import Records, join_records, some_of
from bexsp.inputs.tables.header_row import distinct_names
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing, text_of

#: A time of day as a header: 7, HE07, Hour 3A, 7h, H7Q2, 07:30, 07 - 08.
_TIME_HEADER = re.compile(
    r"(?P<word>[^\W\d_]{1,12}[ _.]*(?:ending[ _]*)?)?"
    r"(?P<time>\d\d?Q[1-4]|\d{1,3}(?::\d\d){0,2}(?:\s*[ap]m)?(?:\s*[-\u2013]\s*\d\d?(?::\d\d)?)?)[abhx*時时시]?",
    re.IGNORECASE,
)
_FEWEST_HOURS = 23  # on the day when the clocks go forward
_HEADER_ROWS = 5  # among which a header of bare numbers is looked for
_SAMPLE = 600  # rows that tell what a column holds
_UNIT_AFTER_NUMBER = r"(\d)\s*(?:[^\d\s.,/-]{0,6}\s*/\s*[kM]Wh|[pc¢]|ct|cents?|snt|[öø]re|kr|Rp\.?)$"


@dataclass(frozen=True, eq=False)
class Sheet:
    """All the rows of a price file. `titles` is the text above its header."""

    name: str
    columns: list[str]
    records: Records
    titles: tuple[str, ...]
    decimal: str | None

    def text(self, column: str) -> pd.Series:
        return text_of(self.records, column)

    def numbers(self, column: str) -> Floats:
        """NaN where a cell holds none. A unit after the number is ignored."""
        return self._parsed(self.text(column), f"column '{column}'")

    @cached_property
    def numeric(self) -> list[str]:
        """The columns of numbers. Markets fill the hours to come with a word, so each spelling counts once."""
        found = []
        for name in self.columns:
            spellings = pd.Series(self.text(name).unique()[:_SAMPLE], dtype="str")
            spellings = spellings[~is_missing(spellings)].reset_index(drop=True)
            code = spellings.str.match(r"[A-Z]{3}\d$").to_numpy()  # NSW1 is a zone, and no sum of money
            if len(spellings) and (~np.isnan(self._parsed(spellings, "")) & ~code).mean() >= 0.5:
                found.append(name)
        return found

    def without(self, *rules: tuple[Flags, str]) -> Sheet:
        return replace(self, records=self.records.drop(*rules))

    def list_columns(self) -> str:
        return f"Its columns are: {some(self.columns)}."

    def _parsed(self, text: pd.Series, label: str) -> Floats:
        return parse_numbers(text.str.replace(_UNIT_AFTER_NUMBER, r"\1", regex=True), self.decimal, label=label)


def some(names: list[str], most: int = 30) -> str:
    """The first names, for a message."""
    return some_of(names, most)


def terms(text: str) -> list[str]:
    """The words and numbers of a header, in lower case and without accents: 'HourUTC' gives hour, utc."""
    text = re.sub(r"(?i)[km]wh(?:[re](?![a-z]))?", lambda unit: f" {unit[0][:3].lower()} ", text)
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.lower())


def says(text: str, vocabulary: str) -> bool:
    """Whether the text has one of these words. A word that starts with * may also be part of a longer one."""
    found = terms(text)
    joined = "".join(found)
    return any(word[1:] in joined if word[0] == "*" else word in found for word in vocabulary.split())


def open_sheet(tables: list[Table], hints: Hints) -> Sheet:
    """The tables of an archive, such as a month of daily files, are joined if they have the same columns."""
    first = tables[0]
    first.require_rows()
    alike = [table for table in tables if table.columns == first.columns]
    records = join_records([table.read(table.columns) for table in alike])
    if others := len(tables) - len(alike):
        records = records.warning(
            f"{others} of the archive's files were not read, having other columns than the first. Unpack the right one."
        )
    sheet = Sheet(first.name, first.columns, records, tuple(first.preamble), hints.decimal or decimal_mark(first))
    if all(re.fullmatch(r"column \d+", name) for name in sheet.columns):
        sheet = _with_header(sheet)
    times = _time_headers(sheet.columns)
    return _one_time_a_row(sheet, times) if times else sheet


def _time_headers(names: list[str]) -> dict[str, str]:
    """Each header that is a time of day, with that time, if there are enough of them for a day."""
    found = [match for name in names if (match := _TIME_HEADER.fullmatch(re.sub(r" \(\d\)$", "", name)))]
    words = [(match["word"] or "").lower() for match in found]
    usual = max(words, key=words.count, default="")
    if usual == "column " or len({match["time"] for match in found}) < _FEWEST_HOURS:
        return {}
    spelt = {match[0]: match["time"] for match, word in zip(found, words, strict=True) if word == usual}
    times = {name: spelt[bare] for name in names if (bare := re.sub(r" \(\d\)$", "", name)) in spelt}
    return times if len(times) >= _FEWEST_HOURS else {}


def _with_header(sheet: Sheet) -> Sheet:
    """Name the columns of a file whose header is all numbers, or that starts with a year, a month and a day."""
    head = pd.DataFrame({name: sheet.text(name).head(_HEADER_ROWS) for name in sheet.columns})
    for at, row in enumerate(head.to_numpy().tolist()):
        hours = [int(re.findall(r"\d+", time)[0]) for time in _time_headers(distinct_names(row)).values()]
        if hours and hours[0] <= 1 and hours[:-1] == sorted(hours[:-1]):
            titles = (*sheet.titles, *(" ".join(above) for above in head.to_numpy()[:at].tolist()))
            body = replace(sheet.records, table=sheet.records.table.iloc[at + 1 :].reset_index(drop=True))
            return _renamed(replace(sheet, records=body, titles=titles), distinct_names(row))
    if len(head) and re.match(r"(19|20)\d\d;[01]?\d;[0-3]?\d;\d+;", ";".join(head.iloc[0])):
        iberian = ["Portugal", "Spain"] if says(" ".join(sheet.titles), "*marginalpdbc") else []
        names = ["year", "month", "day", "period", *iberian][: len(sheet.columns)]
        return _renamed(sheet, names + sheet.columns[len(names) :])
    return sheet


def _renamed(sheet: Sheet, names: list[str]) -> Sheet:
    table = sheet.records.table.rename(columns={f"={a}": f"={b}" for a, b in zip(sheet.columns, names, strict=True)})
    return replace(sheet, columns=names, records=replace(sheet.records, table=table))


def _one_time_a_row(sheet: Sheet, times: dict[str, str]) -> Sheet:
    """Turn a column per hour into a row per hour. Other numbers, such as a day's mean price, are left out."""
    wide, ending = sheet.records.table, says(next(iter(times)), "he ending")
    time = "hour ending" if ending else "time of day"
    labels = [
        name
        for name in sheet.columns
        if name not in (*times, time, "price")
        and (name not in sheet.numeric or sheet.text(name).str.fullmatch(r"\d*").all())
    ]
    rows = np.repeat(np.arange(len(wide)), len(times))
    table = wide[["file", "row", *(f"={name}" for name in labels)]].iloc[rows].reset_index(drop=True)
    table[f"={time}"] = pd.Series(np.tile(list(times.values()), len(wide)), dtype="str")
    table["=price"] = pd.Series(wide[[f"={name}" for name in times]].to_numpy().ravel(), dtype="str")
    records = replace(sheet.records, table=table[table["=price"] != ""].reset_index(drop=True))
    note = f"The file has a column for each time of day, so each filled cell of these {len(times)} counts as a row."
    return replace(sheet, columns=[*labels, time, "price"], records=records.noting(note))
