"""The rows of a file of answers, as they are written. `answering` judges them."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.report import WARNING
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import Table, TableSource, open_tables, text_of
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


def read_answer_files(file: TableSource, hints: Hints | None = None) -> list[AnswerFile]:
    """One, unless the file is an archive of several. Of a workbook, the hand-out's sheet of questions is read."""
    hints = hints or Hints()
    if hints.sheet is None:
        with suppress(InputError), open_tables(file, hints.changed(sheet=QUESTIONS_SHEET)) as tables:
            return [_read(table) for table in tables]
    with open_tables(file, hints) as tables:
        return [_read(table) for table in tables]


def _read(table: Table) -> AnswerFile:
    columns = named_columns(table, _COLUMNS)
    require_columns(table, columns, ("question", "site", "rating"))
    is_hand_out = header_key(columns["site"]) == header_key(FILL_IN_SITE)
    lists_sites = columns.pop("sites", None) is not None
    if table.sample.empty:
        return AnswerFile(table.name, ())
    records = table.read(list(columns.values()))
    values = zip(records.table["row"].tolist(), *(text_of(records, name) for name in columns.values()), strict=True)
    rows = [AnswerRow(number, **dict(zip(columns, cells, strict=True))) for number, *cells in values]

    too_long = records.dropped["row"][records.dropped["reason"] != "repeats the header"].to_numpy(np.int32)
    if len(too_long):
        fields = table.rows_numbered(too_long)
        written = [
            fields.column(table.columns.index(columns[key])).to_pylist() for key in ("question", "site", "rating")
        ]
        for number, question, site, rating in zip(too_long.tolist(), *written, strict=True):
            rows.append(AnswerRow(number, question, site, rating, too_long=True))

    blank = [row for row in rows if not (row.site or row.rating or row.too_long)]
    unfilled = {row.row for row in blank if is_hand_out or not row.question}
    notes = [note for note in records.notes if not note.startswith(f"The sheet '{QUESTIONS_SHEET}'")]
    if blank and lists_sites and not is_hand_out:
        notes.append(
            f"{WARNING}A blank under '{columns['site']}' means that none suits, and {table.name} has "
            f"{several(len(blank), 'such row')}. If they are unanswered, withdraw the file, name that column "
            f"'{FILL_IN_SITE}', and read it again."
        )
    return AnswerFile(
        table.name, tuple(sorted(row for row in rows if row.row not in unfilled)), len(unfilled), tuple(notes)
    )
