"""A survey's riders, with their use cases and the requirements of those."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bexsp.errors import InputError
from bexsp.inputs.report import WARNING, some_of
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import chosen_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import TableSource, open_tables, text_of
from bexsp.survey.columns import dropped_notes, named_columns, plain, require_columns, require_whole_rows
from bexsp.survey.periods import column_with_period, header_conversion, period_in
from bexsp.survey.record import Requirement, UseCase
from bexsp.survey.settings import Period
from bexsp.survey.wording import quoted, several

RIDER_COLUMNS = {
    "rider": ("rider", "rider id", "pseudonym", "user", "user id", "respondent"),
    "use_case": ("use_case", "purpose", "journey"),
    "frequency": ("frequency", "swaps"),
    "requirement": ("requirement", "requirements"),
}
#: These name a part of a journey and no place, so two use cases that have one do not share a station.
_ROLES = {"pickup", "pick", "up", "return", "dropoff", "drop", "off", "origin", "destination", "departure", "arrival"}
_ROLES |= {"start", "end", "finish", "from", "to", "via", "out", "outbound", "inbound", "back", "way", "the"}
_ROLES |= {"first", "second", "third", "fourth", "fifth", "middle", "last", "one", "two", "three", "four", "five"}
_ROLES |= {"stop", "station", "site", "place", "point", "waypoint", "location", "loc", "spot", "swap", "number"}
_ROLES |= {"requirement", "req", "need", "leg", "part", "step", "stage", "trip", "ii", "iii", "iv"}
_MOST_OFTEN = 1e9


class RiderRow(NamedTuple):
    """A requirement of a use case. One of a use case's rows must have its `frequency`."""

    rider: str
    use_case: str
    frequency: float | None
    requirement: str = ""
    row: int = 0


class Riders(NamedTuple):
    """What the riders need, and notes on how it was read."""

    requirements: tuple[Requirement, ...]
    use_cases: tuple[UseCase, ...]
    notes: tuple[str, ...] = ()
    has_period: bool = False  # whether the frequencies came with one


def read_riders(file: TableSource, hints: Hints | None = None, *, per: Period = "week") -> Riders:
    """Read a table with rider, use_case, frequency and perhaps requirement. Other columns are not kept.

    Frequencies whose header names a period are converted to `per`.
    """
    hints = hints or Hints()
    with open_tables(file, hints) as tables:
        if len(tables) > 1:
            raise InputError(f"The riders' archive holds {len(tables)} tables. Give the one with the riders.")
        table = tables[0]
        columns = {"frequency": column_with_period(table.columns, RIDER_COLUMNS["frequency"]) or ""}
        columns |= named_columns(table, RIDER_COLUMNS) | chosen_columns(table, hints, RIDER_COLUMNS)
        require_columns(table, columns, ("rider", "use_case", "frequency"))
        table.require_rows()
        records = table.read([header for header in columns.values() if header])
    require_whole_rows(records)
    text = {meaning: text_of(records, header).tolist() for meaning, header in columns.items() if header}
    label = f"column '{columns['frequency']}' of {table.name}"
    numbers = parse_numbers(text_of(records, columns["frequency"]), hints.decimal or decimal_mark(table), label=label)
    factor, converted = header_conversion(columns["frequency"], per)
    rows = []
    for at, row in enumerate(records.table["row"].tolist()):
        rider, use_case, written = text["rider"][at], text["use_case"][at], text["frequency"][at]
        if not rider or not use_case:
            raise InputError(
                f"Row {row} of {table.name} has no {'use case' if rider else 'rider'}. Fill it in, or delete the row."
            )
        if written and not 0 <= numbers[at] <= _MOST_OFTEN:
            raise InputError(
                f"Row {row} of {table.name} has the frequency {quoted(written)}. Write the number of swaps, such as 5."
            )
        listed = text["requirement"][at].split(";") if "requirement" in text else []
        for need in [each.strip() for each in listed if each.strip()] or [""]:
            rows.append(RiderRow(rider, use_case, float(numbers[at]) * factor if written else None, need, row))
    found = riders_of(rows, table.name)
    notes = (*records.notes, *dropped_notes(records), *converted, *found.notes)
    return found._replace(notes=notes, has_period=period_in(columns["frequency"]) is not None)


def riders_of(rows: Iterable[RiderRow], source: str = "the riders") -> Riders:
    """A rider's use cases that name the same place share that requirement. Different riders never share one."""
    by_use_case: dict[tuple[str, str], list[RiderRow]] = {}
    for row in _in_one_spelling(rows):
        by_use_case.setdefault((row.rider, row.use_case), []).append(row)
    places: dict[tuple[str, str, str], int] = {}
    requirements: list[Requirement] = []
    use_cases, never, repeated = [], [], []
    for (rider, name), own in by_use_case.items():
        frequency = _frequency(own, source)
        if not frequency:
            never += [row.row for row in own]
            continue
        needs: list[int] = []
        for row in own:
            is_own = _is_role(row.requirement)
            place = places.setdefault((rider, row.requirement, name if is_own else ""), len(requirements))
            if place in needs:
                repeated.append(row.row)
                continue
            needs.append(place)
            if place == len(requirements):
                requirements.append(Requirement(rider, row.requirement, (name,)))
            else:
                requirements[place] = Requirement(rider, row.requirement, (*requirements[place].use_cases, name))
        use_cases.append(UseCase(rider, name, frequency, tuple(needs)))
    if not use_cases:
        raise InputError(f"No use case in {source} has a frequency above 0. Give each its number of swaps.")
    return Riders(tuple(requirements), tuple(use_cases), _notes(requirements, never, repeated, source))


def _is_role(label: str) -> bool:
    """Whether it is blank, or only numbers, single letters and `_ROLES`. Beside a number two letters pass, as in "1st".

    Taking a place for a role costs a question, whereas the opposite gives a wrong plan.
    """
    longest = 2 if re.search(r"\d", label) else 1
    return all(len(word) <= longest or word in _ROLES for word in re.findall(r"[^\W\d_]+", plain(label)))


def _in_one_spelling(rows: Iterable[RiderRow]) -> Iterator[RiderRow]:
    """A rider's "Home" and "home" are the same, and are spelt as at first."""
    use_cases: dict[tuple[str, str], str] = {}
    labels: dict[tuple[str, str], str] = {}
    for row in rows:
        yield row._replace(
            use_case=use_cases.setdefault((row.rider, plain(row.use_case)), row.use_case),
            requirement=labels.setdefault((row.rider, plain(row.requirement)), row.requirement),
        )


def _frequency(rows: list[RiderRow], source: str) -> float:
    """That of the use case with these rows."""
    stated = {row.frequency for row in rows if row.frequency is not None}
    if len(stated) == 1:
        return stated.pop()
    subject = f"The use case {quoted(rows[0].use_case)} of {quoted(rows[0].rider)}"
    where = f"in row {some_of(dict.fromkeys(row.row for row in rows))} of {source}"
    if not stated:
        raise InputError(f"{subject} has no frequency {where}. Write its number of swaps.")
    raise InputError(f"{subject} has different frequencies {where}. Give it one, or name the use cases differently.")


def _notes(requirements: list[Requirement], never: list[int], repeated: list[int], source: str) -> tuple[str, ...]:
    notes = []
    if never:
        notes.append(f"Left out of {source}: row {some_of(dict.fromkeys(never))}, whose frequency is 0.")
    if repeated:
        notes.append(
            f"{WARNING}Row {some_of(repeated)} of {source} repeats an earlier one, and counts once. "
            "If it is another journey or another requirement, give it another name."
        )
    if shared := [need for need in requirements if len(need.use_cases) > 1]:
        notes.append(
            f"Use cases share {several(len(shared), 'requirement')}, such as {quoted(shared[0].label)} of "
            f"{quoted(shared[0].rider)}. Each is asked about as one place. If they are different places, rename them."
        )
    spellings: dict[str, str] = {}
    if twins := [each for each in requirements if spellings.setdefault(plain(each.rider), each.rider) != each.rider]:
        rider = twins[0].rider
        notes.append(
            f"{WARNING}{quoted(spellings[plain(rider)])} and {quoted(rider)} count as two riders. If they are one, "
            "spell them alike."
        )
    if addresses := [need.rider for need in requirements if "@" in need.rider[1:]]:
        notes.append(
            f"{WARNING}The rider {quoted(addresses[0])} looks like an e-mail address. Use pseudonyms: they stand in "
            "every hand-out and saved file."
        )
    return tuple(notes)
