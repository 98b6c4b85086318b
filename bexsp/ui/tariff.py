"""The tariff on the Charging page: upload a price file, see how it is read, and correct that."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import streamlit as st

from bexsp.charging.settings import ChargingSettings
from bexsp.inputs.prices import PRICE_UNITS
from bexsp.inputs.report import is_warning
from bexsp.scenario.settings import Equipment
from bexsp.ui import shell, text, uploads
from bexsp.ui.forms import bound
from bexsp.workspace.project import Project
from bexsp.workspace.tariff import PriceDraft, choose_for_prices, drop_prices, price_draft, tariff_notes, upload_prices

_AUTOMATIC = "From the file"


def tariff_panel(project: Project, settings: ChargingSettings, equipment: Equipment) -> tuple[str, ...]:
    """Draw the panel, and return the notes that it shows."""
    draft, currency = price_draft(project), equipment.currency
    notes = tariff_notes(project, settings, currency)
    by_scenario = f"{equipment.day_price:g} by day and {equipment.night_price:g} by night, as in the scenario"
    with st.expander(text.plain(f"Tariff: {'an uploaded file' if settings.prices else by_scenario}"), key="tariff"):
        uploads.uploader(
            "Price file",
            "prices",
            lambda files: upload_prices(project, files[0], currency),
            help="CSV, a workbook, JSON or an HTML table, as a market publishes it. It is averaged to a typical day.",
        )
        if draft:
            st.text(draft.source["name"])
            if draft.sample:
                st.dataframe(draft.sample, hide_index=True)
            _choices(draft, partial(choose_for_prices, project, currency))
        if settings.prices:
            text.notes([_span(settings.prices), *(note for note in notes if not is_warning(note))])
        if settings.prices or draft:
            st.button("Go back to day and night prices", on_click=shell.callback(partial(drop_prices, project)))
    # Outside the panel, which may be closed.
    if draft and draft.error:
        kept = "The prices that were read before" if settings.prices else "The scenario's day and night prices"
        st.error(f"{text.message(draft.error)}  \n{kept} are still in use.")
    text.warnings(notes)
    return notes


def _span(prices: tuple[float, ...]) -> str:
    def at(quarter: int) -> str:
        return f"{prices[quarter]:.4g} at {quarter // 4:02}:{quarter % 4 * 15:02}"

    return f"In use, per kWh: from {at(int(np.argmin(prices)))} to {at(int(np.argmax(prices)))}."


def _choices(draft: PriceDraft, choose: Callable[..., None]) -> None:
    def hint(name: str, value: Any) -> None:
        choose(hints=draft.hints.changed(**{name: value or None}))

    def column(meaning: str, name: str | None) -> None:
        columns = {**draft.hints.columns, meaning: name}
        choose(hints=draft.hints.changed(columns={key: value for key, value in columns.items() if value}))

    def own(name: str, value: str | None) -> None:
        choose(**{name: value})

    hints, names = draft.hints, list(draft.sample)
    price, zone, unit = st.columns(3)
    time, stamps, timezone = st.columns(3)
    with price:
        help = "Some files have one for each zone or currency."
        _select("Price column", hints.columns.get("price"), names, partial(column, "price"), help)
    with zone:
        help = "For a file that lists several zones one below the other."
        blank = "Choose one" if draft.zones else "The file has one"
        _select("Price zone", draft.zone, draft.zones, partial(own, "zone"), help, blank)
    with unit:
        help = "Cents stand for any hundredth, such as öre or pence."
        _select("Unit of the prices", draft.unit, list(PRICE_UNITS), partial(own, "unit"), help)
    with time:
        help = "The time stamps, or the numbers of the hours, half-hours or quarter-hours."
        _select("Time column", hints.columns.get("time"), names, partial(column, "time"), help)
    with stamps:
        help = "Whether 18:00 is the start or the end of the interval that its price is for."
        _select("Times mark the", draft.stamps, ["start", "end"], partial(own, "stamps"), help)
    with timezone:
        help = "The city's. Times in UTC or another stated zone are converted to it."
        zones = sorted(available_timezones())
        _select("Time zone", hints.timezone, zones, partial(hint, "timezone"), help, "As written")
    with st.popover("More on reading"):
        _select("Date column", hints.columns.get("date"), names, partial(column, "date"), "If the times have none.")
        help = "Whether 02/03 is in March or in February."
        _select("Date order", hints.date_order, ["day-first", "month-first"], partial(hint, "date_order"), help)
        _select(
            "Decimal mark", hints.decimal, [".", ","], partial(hint, "decimal"), "Whether 1,234 is one or a thousand."
        )
        for name, label, help in (
            ("encoding", "Text encoding", "If headers look wrong, try cp1252, cp1250 or shift_jis."),
            ("sheet", "Sheet", "Blank takes the largest."),
        ):
            value = getattr(hints, name) or ""
            bound(st.text_input, label, f"prices.{name}", value, partial(hint, name), placeholder=_AUTOMATIC, help=help)
        bound(
            st.checkbox,
            "Times without a zone are UTC",
            "prices.utc",
            hints.unmarked_utc,
            lambda utc: choose(hints=hints.changed(unmarked_utc=utc)),
            help="Otherwise they are taken as local already.",
        )


def _select(
    label: str, value: str | None, options: list[str], save: Callable[[Any], None], help: str, blank: str = _AUTOMATIC
) -> None:
    """A choice that can be cleared again. An earlier one stays among the options, even if the file lacks it."""
    options = options if value is None or value in options else [value, *options]
    look = {"index": None, "placeholder": blank, "disabled": not options}
    bound(st.selectbox, label, f"prices.{label}", value, save, options=options, help=help, **look)
