"""The largest inputs that are read. Anything beyond is refused before the work starts."""

from typing import NamedTuple

from bexsp.errors import InputError


class Allowance(NamedTuple):
    """What reading a file may use up."""

    least: float
    per_megabyte: float

    def of(self, megabytes: float) -> float:
        return self.least + self.per_megabyte * megabytes


FILE_BYTES = 4_000_000_000
UNPACKED_BYTES = 8_000_000_000
ROWS = 30_000_000
FEATURES = 2_000_000
JSON_BYTES = 1_000_000_000
JSON_CELLS = 200_000_000
MARKUP_BYTES = 200_000_000
ARCHIVE_FILES = 10_000
NODES = 1_000_000
SITES = 20_000
DOWNLOAD_KM2 = 2_000
WORKBOOK_MEMORY = Allowance(400e6, 200e6)  # bytes
WORKBOOK_SECONDS = Allowance(5, 20)  # of processor time, so that a busy machine refuses nothing
GEOPACKAGE_SECONDS = Allowance(2, 2)


def refuse_beyond(limit: float, amount: float, what: str, cure: str) -> None:
    """`what` has a {} for the amount."""
    if amount > limit:
        raise InputError(f"{what.format(f'{amount:,.0f}')}; the limit is {limit:,.0f}. {cure}")
