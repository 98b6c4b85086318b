"""The readers' messages name a cure by its command-line flag. Here it gets the name of `load_city`'s keyword."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from bexsp.errors import InputError

_KEYWORDS = {
    r"\(--column (\w+)=NAME\)": r'(columns={"\1": NAME})',
    r"\(--crs (EPSG:\d+)": r'(crs="\1"',
    r"\(--date-order day-first or month-first\)": '(date_order="day-first" or "month-first")',
    r"\(--date-order\)": "(date_order=)",
    r"\(--set equipment\.(\w+)=(\w+)\)": r'(equipment={"\1": "\2"})',
    r"\(--district-column\)": '(columns={"district": NAME})',
    r"\(--street-layer\)": "(street_layer=)",
    r"\(--unmarked-utc\)": "(unmarked_utc=True)",
    r"\(--(crs|decimal|places|timezone)\)": r"(\1=)",
}


def with_keywords(message: str) -> str:
    for flag, keyword in _KEYWORDS.items():
        message = re.sub(flag, keyword, message)
    return message


@contextmanager
def naming_keywords() -> Iterator[None]:
    """Reword any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None
