"""Read a sweep's values as a planner types them, in which a comma may part two values or stand inside one."""

from __future__ import annotations

import re

from bexsp.errors import InputError

# Settings that are never given to three decimals, and can run into thousands.
_AMOUNTS = ("budget", "max_modules", "max_stations")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[,.'\u2019 ])\d{3}((?P=mark)\d{3})*(?!(?P=mark))(?P<cents>[.,]\d\d?)?")
_ONE_COMMA = re.compile(r"\d+,\d+")
_TORN_OFF = re.compile(r"0\d+(\.\d*)?")  # such as the 000 of 250,000: nobody starts a number like this


def parse_values(text: str, parameter: str) -> list[float]:
    """The different numbers in `text`, in their order. A list that can be read in two ways is refused."""
    tidy = " ".join(text.split()).strip(",; ")
    parts = re.split(r" ?; ?" if ";" in tidy else r" ?, " if ", " in tidy else " ", tidy)
    if len(parts) == 1:  # one number makes no sweep, so its commas part the values
        words = tidy.split(",")
    else:
        words = [word for part in parts for word in _numbers_in(part, parts, parameter, ";" in tidy)]
    # Pairs such as "1,5, 2,5" are two decimals or four values.
    decimal_commas = len(parts) > 1 and len(words) > len(parts) and all(map(_ONE_COMMA.fullmatch, parts))
    if decimal_commas or any(map(_TORN_OFF.fullmatch, words)):
        raise InputError(
            f"'{text}' can be read in more than one way. Put a semicolon between the values, as in 250,000; 300,000."
        )
    try:
        return list(dict.fromkeys(float(word) for word in words if word))
    except ValueError:
        raise InputError(f"'{text}' is not a list of numbers. Write it like 0.1, 0.2, 0.4.") from None


def _numbers_in(part: str, parts: list[str], parameter: str, semicolons: bool) -> list[str]:
    pieces = re.split("[, ]+", part)
    if parameter in _AMOUNTS and (grouped := _THOUSANDS.fullmatch(part)):
        # "100,200, 300" are three counts of stations, though two budgets.
        alike = all(map(_THOUSANDS.fullmatch, parts))
        if parameter == "budget" or semicolons or alike or len(pieces[0]) == 1 or any(map(_TORN_OFF.fullmatch, pieces)):
            return [part.replace(grouped["mark"], "").replace(",", ".")]
    if _ONE_COMMA.fullmatch(part) and parameter not in _AMOUNTS and (semicolons or part.startswith("0,")):
        return [part.replace(",", ".")]
    return pieces
