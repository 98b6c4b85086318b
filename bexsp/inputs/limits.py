"""The largest inputs that are read. Anything beyond is refused before the work starts."""

from bexsp.errors import InputError

FILE_BYTES = 4_000_000_000
UNPACKED_BYTES = 8_000_000_000
ROWS = 30_000_000
NODES = 1_000_000
SITES = 20_000
DOWNLOAD_KM2 = 2_000


def refuse_beyond(limit: float, amount: float, what: str, cure: str) -> None:
    """`what` has a {} for the amount."""
    if amount > limit:
        raise InputError(f"{what.format(f'{amount:,.0f}')}; the limit is {limit:,.0f}. {cure}")
