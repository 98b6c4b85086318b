"""What a planner must be told about sites that were read: unreadable hours, and many rows that were dropped."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from bexsp.inputs.report import Records
from bexsp.inputs.sites.hours import differs_by_day, weekly_hours

_MANY_FAULTY = 0.2  # of a file's rows
_MANY_ELSEWHERE = 0.5  # of the sites
_EXAMPLES = 5
_LONGEST_QUOTE = 60  # characters


def with_readable_hours(sites: Records) -> Records:
    """A site whose hours cannot be read gets a blank, which stands for the default, and is named in a warning."""
    table, hours = sites.table, sites.table["hours"]
    stated = hours[hours != ""]
    unread = hours.isin([text for text in stated.unique() if weekly_hours(text) is None])
    sites = replace(sites, table=table.assign(hours=hours.mask(unread, "")))
    if read := len(stated) - unread.sum():
        sites = sites.noting(f"Opening hours were read for {read:,} of {len(table):,} sites.")
    if varying := sum(map(differs_by_day, stated)):
        sites = sites.noting(
            f"At {varying:,} of {len(table):,} sites the hours differ by weekday. A plan takes those of one day, "
            "which the setting 'Day for opening hours' chooses (--set equipment.hours_day=Sat)."
        )
    if not unread.any():
        return sites
    examples = ", ".join(
        f"{f'row {site.row}' if site.row_id else site.site_id} '{_shortened(site.hours)}'"
        for site in table[unread].head(_EXAMPLES).itertuples()
    )
    return sites.warning(
        f"The opening hours of {unread.sum():,} of {len(table):,} sites cannot be read, such as {examples}. "
        "The default hours apply there, unless you edit them. Write them like 06:00-22:00 or Mo-Fr 06:00-22:00."
    )


def doubting_dropped_rows(sites: Records, ordinary: Collection[str]) -> Records:
    """Warn if a large share of one file's rows was dropped. Those with an `ordinary` reason do not count at all."""
    faults = {reason: count for reason, count in sites.reasons.items() if reason not in ordinary}
    faulty = sum(faults.values())
    if faulty <= _MANY_FAULTY * (faulty + len(sites)):
        return sites
    return sites.warning(
        f"{faulty:,} of the {sites.rows:,} rows of {sites.files[0]} cannot be used. The commonest reason is that "
        f"a row {max(faults, key=faults.__getitem__)}. Mend those rows, or choose other columns (--column lat=NAME)."
    )


def off_streets_notes(read: int, placed: int) -> tuple[str, ...]:
    """A plain note if most sites lie away from the streets, since a good file often covers more than they do."""
    if read - placed <= _MANY_ELSEWHERE * read:
        return ()
    return (
        f"{placed:,} of the {read:,} sites lie on the loaded streets. That is usual for a file of a whole city "
        "or region. To plan with the others too, load streets that reach them.",
    )


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
