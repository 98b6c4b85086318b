"""Write a workbook whose formulas carry their results, and in which text is never a formula."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

WHOLE, CENTS, FINE, PERCENT = "#,##0", "#,##0.00", "#,##0.0000", "0.0%"
_INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9E5"}
_HEADING = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"}
_AS_TEXT = {"num_format": "@", "quote_prefix": True}  # it then stays text when the cell is edited, too
_COLUMN_WIDTH = 14  # characters


@dataclass(frozen=True)
class Cell:
    """A number without a `formula` is shown as an input. With one, `value` is for viewers that do not calculate."""

    value: float | str
    style: str = WHOLE
    formula: str | None = None


class Book:
    """Sheets are added in their order, and `content` ends the work."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})

    def sheet(self, title: str, widths: Sequence[float] = ()) -> Sheet:
        """`widths` are those of the first columns, in characters."""
        return Sheet(self._book, title, widths)

    def content(self) -> bytes:
        """The .xlsx file."""
        self._book.close()
        return self._buffer.getvalue()


class Sheet:
    """Is written row by row. In a formula, {row} is the number of its own row and {above} that of the one before."""

    def __init__(self, book: Any, title: str, widths: Sequence[float]) -> None:
        self._book, self._sheet, self._title, self._row = book, book.add_worksheet(title), title, 0
        self._formats: dict[str, Any] = {}
        self._sheet.set_column("A:Z", _COLUMN_WIDTH)
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)

    def heading(self, *titles: str) -> None:
        """In the first row, several titles stay in view as a table's header."""
        is_header = len(titles) > 1
        for column, title in enumerate(titles):
            look = self._format(_AS_TEXT | (_HEADING if is_header else {"bold": True}))
            self._sheet.write_string(self._row, column, title, look)
        if is_header and not self._row:
            self._sheet.freeze_panes(1, 0)
        self._row += 1

    def row(self, *cells: Cell | str) -> None:
        """A string is text, whatever it begins with."""
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                self._sheet.write_string(self._row, column, cell, self._format(_AS_TEXT))
            elif cell.formula is None:
                self._sheet.write_number(
                    self._row, column, cell.value, self._format(_INPUT | {"num_format": cell.style})
                )
            else:
                formula = "=" + cell.formula.format(row=self._row + 1, above=self._row)
                look = self._format({"num_format": cell.style, "align": "right"})
                self._sheet.write_formula(self._row, column, formula, look, cell.value)
        self._row += 1

    def named(self, name: str, title: str, cell: Cell, limits: dict[str, object] | None = None) -> None:
        """A row of a title and a cell, which formulas then call by `name`. `limits` are XlsxWriter's validation."""
        self._book.define_name(name, f"='{self._title}'!{xl_rowcol_to_cell(self._row, 1, True, True)}")
        if limits:
            self._sheet.data_validation(self._row, 1, self._row, 1, limits)
        self.row(title, cell)

    def grey_where(self, cells: str, condition: str) -> None:
        """Fade these cells where the formula `condition`, written for the first of them, holds."""
        look = self._format({"font_color": "#C0C5CA"})
        self._sheet.conditional_format(cells, {"type": "formula", "criteria": f"={condition}", "format": look})

    def _format(self, properties: dict[str, Any]) -> Any:
        key = repr(properties)
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]
