"""A battery's charging curve, from a table."""

from __future__ import annotations

import re

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import list_columns, numeric_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import open_tables, text_of


def read_curve(source: Source) -> tuple[tuple[float, float], ...]:
    """Points of charge, from 0 to 1, and kW. The file may give per cent, and watts if its header says so."""
    with open_tables(source, Hints()) as (table, *_):
        decimal = decimal_mark(table)
        names = numeric_columns(table, decimal)
        if len(names) < 2:
            raise InputError(f"{table.name} needs two columns of numbers, soc and kw. {list_columns(table)}")
        power = next(
            (name for name in names if {"kw", "w", "power", "watts"} & set(re.findall("[a-z]+", name.lower()))),
            names[1],
        )
        charge = next((name for name in names if "soc" in name.lower()), next(name for name in names if name != power))
        records = table.read([charge, power])
    soc, kw = (parse_numbers(text_of(records, name).str.rstrip("% "), decimal, angles=True) for name in (charge, power))
    if np.isnan(soc + kw).any():
        raise InputError(
            f"Row {records.table['row'][np.isnan(soc + kw)].iloc[0]} of {table.name} lacks a number. Fill it in."
        )
    watts = {"w", "watts"} & set(re.findall("[a-z]+", power.lower()))
    return tuple(
        zip((soc / (100 if soc.max() > 1 else 1)).tolist(), (kw / (1000 if watts else 1)).tolist(), strict=True)
    )
