"""Markdown tables, their cells, and the marked sections of a page that hold them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

MISSING = "none"


def replace_section(page: Path, name: str, text: str) -> None:
    marks = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    changed, found = marks.subn(lambda _: text + "\n", page.read_text(encoding="utf-8"), count=1)
    if not found:
        raise ValueError(f"{page} has no section {name}. Add the lines <!-- {name} --> and <!-- end --> to it.")
    page.write_text(changed, encoding="utf-8")


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def table_of(rows: Sequence[dict[str, object]]) -> str:
    """Each row maps the columns' titles to its cells."""
    return table(list(rows[0]), [list(row.values()) for row in rows]) if rows else ""


def number(value: float | None, decimals: int = 1) -> str:
    return MISSING if value is None else f"{value:,.{decimals}f}"


def percent(share: float | None) -> str:
    return number(None if share is None else 100 * share, 2)
