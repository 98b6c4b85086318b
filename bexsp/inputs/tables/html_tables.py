"""What many portals save under the name .xls: a web page with tables, or Excel's XML of 2003."""

from __future__ import annotations

from dataclasses import dataclass, field
from html.parser import HTMLParser
from xml.etree.ElementTree import Element

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues
from bexsp.inputs.tables.markup import parse_xml, read_markup
from bexsp.inputs.tables.sheets import MOST_COLUMNS, Rows, choose_sheet
from bexsp.inputs.tables.workbooks import Sheet, as_sheet

_MOST_TITLES = 5  # lines of text before a table
_CELLS_PER_BYTE = 2  # that merged cells may unfold to


@dataclass
class _Grid:
    """A table while it is read."""

    titles: list[str]
    rows: Rows = field(default_factory=dict)
    row: int = -1
    column: int = 0
    cell: list[str] | None = None  # the text of the open cell
    span: tuple[int, int] = (1, 1)  # its rows and columns
    above: dict[int, tuple[int, str]] = field(default_factory=dict)  # by column: a tall cell's last row, and its text

    def start_row(self) -> None:
        self.end_cell()
        self.row, self.column = self.row + 1, 0
        self.above = {column: tall for column, tall in self.above.items() if tall[0] >= self.row}
        if repeated := {column: text for column, (_, text) in self.above.items() if text}:
            self.rows[self.row] = repeated

    def start_cell(self, attributes: dict[str, str | None]) -> None:
        self.end_cell()
        if self.row < 0:
            self.start_row()
        while self.column in self.above:
            self.column += 1
        self.cell = []
        self.span = _count(attributes.get("rowspan")), min(_count(attributes.get("colspan")), MOST_COLUMNS)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        text, (height, width) = " ".join("".join(self.cell).split()), self.span
        if text:
            self.rows.setdefault(self.row, {})[self.column] = text
        if height > 1:
            last = self.row + height - 1
            self.above |= {self.column + i: (last, "" if i else text) for i in range(width)}
        self.column += width
        self.cell = None


def _count(text: str | None, default: int = 1) -> int:
    return max(int(text), 1) if text and text.strip().isdecimal() and len(text) < 10 else default


class _Page(HTMLParser):
    """Collects tables. Scripts are not run, and nothing that the page links to is opened."""

    def __init__(self, room: int) -> None:
        super().__init__()
        self.tables: list[_Grid] = []
        self.open: list[_Grid] = []
        self.lines: list[str] = []
        self.in_code, self.room = False, room

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.in_code = tag in ("script", "style")
        if tag == "table":
            self.open.append(_Grid(self.lines[-_MOST_TITLES:]))
            self.tables.append(self.open[-1])
            self.lines = []
        elif self.open and tag == "tr":
            self.open[-1].start_row()
        elif self.open and tag in ("td", "th"):
            self.open[-1].start_cell(dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        if self.open and tag == "tr":
            self.room -= len(self.open[-1].above)
        if self.open and (self.room < 0 or len(self.open[-1].above) > MOST_COLUMNS):
            raise OverflowError

    def handle_endtag(self, tag: str) -> None:
        self.in_code = False
        if self.open and tag in ("td", "th", "tr", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.in_code:
            return
        if self.open and self.open[-1].cell is not None:
            self.open[-1].cell.append(data)
        elif data.strip():  # a heading, or within the table its caption
            (self.open[-1].titles if self.open else self.lines).append(" ".join(data.split()))


def read_web_page(source: Source, name: str | None, clues: Clues) -> Sheet:
    """The table called `name`, such as "table 2", or the one with the most values."""
    _refuse_large(source)
    text, notes = read_markup(source, clues)
    page = _Page(room=_CELLS_PER_BYTE * len(text))
    try:
        page.feed(text)
        page.close()
    except (OverflowError, AssertionError):  # the parser asserts on some broken declarations
        raise InputError(f"{source.name} is a web page that cannot be read. Save its table as CSV.") from None
    for grid in page.open:
        grid.end_cell()
    grids = {f"table {i + 1}": grid for i, grid in enumerate(grid for grid in page.tables if grid.rows)}
    if not grids:
        raise InputError(f"{source.name} is a web page with no table in it. Download the data itself, as CSV or xlsx.")
    sheet = as_sheet(source, choose_sheet({name: grid.rows for name, grid in grids.items()}, name or "", set()))
    return sheet._replace(titles=tuple(grids[sheet.name].titles), text_notes=notes)


def read_xml_workbook(source: Source, name: str | None, clues: Clues) -> Sheet:
    """The named sheet, or the visible one with the most values."""
    _refuse_large(source)
    root, notes = parse_xml(source, clues)
    sheets = {_attribute(sheet, "Name") or f"sheet {i + 1}": sheet for i, sheet in enumerate(root.iter("Worksheet"))}
    if not sheets:
        raise InputError(f"{source.name} has no sheet. Export it again, as CSV or xlsx.")
    hidden = {title for title, sheet in sheets.items() if "Hidden" in sheet.findtext("WorksheetOptions/Visible", "")}
    answer = choose_sheet({title: _xml_rows(sheet) for title, sheet in sheets.items()}, name or "", hidden)
    return as_sheet(source, answer)._replace(text_notes=notes)


def _refuse_large(source: Source) -> None:
    limits.refuse_beyond(limits.MARKUP_BYTES, source.path.stat().st_size, "The page has {} bytes", "Save it as CSV.")


def _attribute(element: Element, name: str) -> str | None:
    return element.get(f"ss:{name}", element.get(name))


def _xml_rows(sheet: Element) -> Rows:
    rows: Rows = {}
    number = 0  # of the last row, and below of the last column, from 1
    for row in sheet.iterfind("Table/Row"):
        number, column = _count(_attribute(row, "Index"), number + 1), 0
        for cell in row.iterfind("Cell"):
            column = _count(_attribute(cell, "Index"), column + 1)
            if text := "".join(part for data in cell.iterfind("Data") for part in data.itertext()):
                rows.setdefault(number - 1, {})[column - 1] = text
            merged = _attribute(cell, "MergeAcross")
            column += 0 if merged == "0" else _count(merged, 0)
    return rows
