"""Which row of a sheet or a text file names the columns."""

from __future__ import annotations

import re
from collections import Counter

from bexsp.errors import InputError

_VALUE = re.compile(r"[-+\u2212]?[\d.,:/\s]+([eE][-+]?\d+)?$|\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|POINT ?\(|\(-?\d")


def find_header(name: str, rows: list[list[str]]) -> tuple[int, list[str]]:
    """The header is the last row of words before the values begin. Without one, the index is before them."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    widths = Counter(len(cells) for cells in filled if cells)
    if not widths:
        raise InputError(f"{name} is empty. Export it again, with its rows.")
    usual = max(widths, key=lambda width: widths[width] * width)
    # Titles and footnotes fill few cells, so only rows of about the usual width count.
    full = [i for i, cells in enumerate(filled) if len(cells) >= max(min(2, usual), 0.6 * usual)]
    values = [sum(bool(_VALUE.match(cell)) for cell in filled[i]) for i in full]
    wordy = [
        count == 0 or (count < 0.15 * len(filled[i]) and count < max(values))
        for i, count in zip(full, values, strict=True)
    ]
    first = next((n for n, words in enumerate(wordy) if words), None)
    if first is None or first > 3:
        return full[0] - 1, [f"column {i + 1}" for i in range(max(len(rows[i]) for i in full))]
    run = next((n for n in range(first, len(full)) if not wordy[n]), first + 1)
    # Of several rows of words, such as titles or units, the fullest names the columns; of equals, the first.
    at = max(full[first:run][:20], key=lambda i: (len(filled[i]), -i))
    return at, distinct_names(rows[at])


def title_lines(rows: list[list[str]], header: int, names: list[str]) -> tuple[str, ...]:
    """The filled rows above the table, each as one line. `header` and `names` are from `find_header`."""
    headless = header >= 0 and distinct_names(rows[header]) != names
    lines = (" ".join(cell.strip() for cell in row if cell.strip()) for row in rows[: max(header, 0) + headless])
    return tuple(filter(None, lines))


def distinct_names(header: list[str]) -> list[str]:
    """A name for each column, also where a header is blank or repeated."""
    names, seen = [], Counter[str]()
    for i, cell in enumerate(header):
        label = " ".join(cell.replace("\ufeff", "").split()) or f"column {i + 1}"
        seen[label] += 1
        names.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return names
