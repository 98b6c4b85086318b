"""What a planner can say about a file when its content does not settle how to read it."""

from __future__ import annotations

import codecs
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from bexsp.errors import InputError
from bexsp.inputs import gcj02
from bexsp.settings import Settings


class Hints(Settings):
    """`columns` maps a meaning, such as origin_lon, to a column's name; "" says that there is none."""

    columns: dict[str, str] = {}  # noqa: RUF012
    crs: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    timezone: str | None = None
    unmarked_utc: bool = False

    @field_validator("crs")
    @classmethod
    def _known_crs(cls, code: str | None) -> str | None:
        if gcj02.is_named(code):
            return gcj02.NAME
        try:
            return code and CRS.from_user_input(code.strip()).to_string()
        except CRSError:
            raise InputError(f"'{code}' is no known coordinate system. Give a code such as EPSG:27700.") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise InputError(f"'{name}' is no known text encoding. Give one such as utf-8 or cp1252.") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise InputError(f"'{name}' is no known time zone. Give one such as Europe/Vienna.") from None
