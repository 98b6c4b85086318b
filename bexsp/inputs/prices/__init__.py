"""Electricity prices and charging curves, read like any other table. Start at `reader.py`."""

from bexsp.inputs.prices.curve import read_curve
from bexsp.inputs.prices.money import currency_notes
from bexsp.inputs.prices.reader import Tariff, price_columns, read_prices
from bexsp.inputs.prices.units import PRICE_UNITS
from bexsp.inputs.prices.zones import ZoneError

__all__ = ["PRICE_UNITS", "Tariff", "ZoneError", "currency_notes", "price_columns", "read_curve", "read_prices"]
