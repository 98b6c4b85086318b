"""The flags with which `bexsp charge` and `bexsp inspect prices` read a price file."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

from typer import Option

if TYPE_CHECKING:
    from bexsp.inputs.prices import Tariff
    from bexsp.inputs.tables.hints import Hints


class Stamps(StrEnum):
    START = "start"
    END = "end"


@dataclass(frozen=True)
class PriceChoices:
    zone: Annotated[str | None, Option(help="The price zone, of a price file that has several.")] = None
    price_unit: Annotated[str | None, Option(help="'per kWh', 'cents per kWh' or 'per MWh'.")] = None
    stamps: Annotated[Stamps | None, Option(help="Whether a price file's times start or end their interval.")] = None

    def read(self, path: Path, hints: "Hints", currency: str | None = None) -> "Tariff":
        from bexsp.inputs.archives import Source
        from bexsp.inputs.prices import read_prices

        stamps = cast("Literal['start', 'end'] | None", self.stamps and self.stamps.value)
        return read_prices(Source.of(path), hints, self.price_unit, zone=self.zone, stamps=stamps, currency=currency)


def with_meanings(columns: list[str] | None) -> list[str]:
    """Each --column as MEANING=NAME. A bare name is that of the price."""
    from bexsp.inputs.prices.reader import MEANINGS

    meanings = tuple(f"{meaning}=" for meaning in MEANINGS)
    return [entry if entry.startswith(meanings) else f"price={entry}" for entry in columns or []]
