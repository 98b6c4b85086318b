"""The rows of a file of answers, as they are written. `answering` judges them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bexsp.errors import InputError
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.report import WARNING
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import Table, open_table
from bexsp.survey.columns import header_key, named_columns, require_columns
from bexsp.survey.scale import FILL_IN_SITE, QUESTIONS_SHEET
from bexsp.survey.wording import several

_COLUMNS = {
    "question": ("question", "question id", "question number", "question no"),
    "site": (FILL_IN_SITE, "site", "best site", "site id"),
    "rating": ("rating",),
    "rider": ("rider",),
    "survey": ("survey",),
    "sites": ("sites",),
}


class AnswerRow(NamedTuple):
    """A blank `site` is "none suits". `rider` and `survey` are checked where they are given."""

    row: int
    question: str
    site: str
    rating: str
    rider: str = ""
    survey: str = ""
    too_long: bool = False  # it has more values than the header


class AnswerFile(NamedTuple):
    """`unfilled` counts the rows of a hand-out in which nothing was entered."""

    name: str
    rows: tuple[AnswerRow, ...]
    unfilled: int = 0
    notes: tuple[str, ...] = ()


def read_answer_files(file: Source | Path | str, hints: Hints | None = None) -> list[AnswerFile | InputError]:
    """One, unless the file is an archive of several. In place of one that cannot be read stands the error."""
    found: list[AnswerFile | InputError] = []
    try:
        with unpacked(Source.of(file), found.append) as members:
            for member in members:
                try:
                    found.append(_read_member(member, hints or Hints()))
                except InputError as error:
                    found.append(error)
    except InputError as error:
        return [error]
    return found


def _read_member(member: Source, hints: Hints) -> AnswerFile:
    """Of a workbook, the hand-out's sheet of questions is read."""
    if hints.sheet is None:
        with suppress(InputError):
            return _read(open_table(member, hints.changed(sheet=QUESTIONS_SHEET)))
    return _read(open_table(member, hints))


def _read(table: Table) -> AnswerFile:
    columns = named_columns(table, _COLUMNS)
    require_columns(table, columns, ("question", "site", "rating"))
    is_hand_out = header_key(columns["site"]) == header_key(FILL_IN_SITE)
    lists_sites = columns.pop("sites", None) is not None
    if table.sample.empty:
        return AnswerFile(table.name, ())
    rows = list(_rows(table, columns))
    blank = [row for row in rows if not (row.site or row.rating or row.too_long)]
    unfilled = {row.row for row in blank if is_hand_out or not row.question}
    notes = [note for note in table.notes if not note.startswith(f"The sheet '{QUESTIONS_SHEET}'")]
    if blank and lists_sites and not is_hand_out:
        notes.append(
            f"{WARNING}A blank under '{columns['site']}' means that none suits, and {table.name} has "
            f"{several(len(blank), 'such row')}. If they are unanswered, withdraw the file, name that column "
            f"'{FILL_IN_SITE}', and read it again."
        )
    return AnswerFile(table.name, tuple(row for row in rows if row.row not in unfilled), len(unfilled), tuple(notes))


def _rows(table: Table, columns: dict[str, str]) -> Iterator[AnswerRow]:
    """All but empty rows and repeats of the header. `Table.read` is slow for thousands of files of a few rows each."""
    fields = [column.to_pylist() for column in table.reader(range(len(table.columns))).columns]
    for place, (*written, too_long) in enumerate(zip(*fields, strict=True)):
        cells = {name: (cell or "").strip().strip("\0") for name, cell in zip(table.columns, written, strict=True)}
        if (too_long or any(cells.values())) and not all(cells[name] == name for name in columns.values()):
            number = table.first_row + place if table.row_numbers is None else int(table.row_numbers[place])
            yield AnswerRow(number, **{meaning: cells[name] for meaning, name in columns.items()}, too_long=too_long)
