"""An uploaded price file with the planner's choices, kept so that it can be read again in another way."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel

from bexsp.charging.settings import ChargingSettings
from bexsp.errors import InputError
from bexsp.inputs.prices import ZoneError, currency_notes, price_columns, read_prices
from bexsp.inputs.tables.hints import Hints
from bexsp.workspace.drafts import Upload
from bexsp.workspace.project import Project, understood
from bexsp.workspace.store import Document

_KEY, _SETTINGS = "draft/prices", "charging_settings"
_LONGEST_CELL = 80  # characters of the sample


class Reading(BaseModel):
    """What the last file that could be read gave."""

    name: str
    prices: tuple[float, ...]
    notes: tuple[str, ...]
    currency: str | None


class PriceDraft(BaseModel):
    """If the file cannot be read, `error` says why, and the tariff stays as it was."""

    source: dict[str, str]
    hints: Hints = Hints()
    unit: str | None = None
    zone: str | None = None
    stamps: Literal["start", "end"] | None = None
    sample: dict[str, list[str]] = {}
    zones: list[str] = []
    error: str = ""
    reading: Reading | None = None


def price_draft(project: Project) -> PriceDraft | None:
    saved = project.store.read(_KEY)
    with understood():
        return PriceDraft(**saved) if saved else None


def upload_prices(project: Project, upload: Upload, currency: str) -> None:
    """Read a new file. Of the earlier choices only the time zone stays, since the others were for the old file."""
    old, name = price_draft(project), upload[0]
    draft = PriceDraft(source={"file": project.keep_file(*upload).path.name, "name": name})
    if old:
        draft.hints, draft.reading = Hints(timezone=old.hints.timezone), old.reading
    _read(project, draft, currency)


def choose_for_prices(project: Project, currency: str, **choices: Any) -> None:
    """Read the file again with other `hints`, or another `unit`, `zone` or `stamps`."""
    if draft := price_draft(project):
        _read(project, draft.model_copy(update=choices), currency)


def drop_prices(project: Project) -> None:
    """Go back to the scenario's day and night prices."""
    project.store.update_together({_KEY: lambda _: None, _SETTINGS: lambda old: _with_prices(old, None)})


def tariff_notes(project: Project, settings: ChargingSettings, currency: str) -> tuple[str, ...]:
    """How the prices of these settings were read, and whether they suit a scenario in this currency."""
    if not settings.prices:
        return ()
    draft = price_draft(project)
    if draft and draft.reading and draft.reading.prices == settings.prices:
        return (*draft.reading.notes, *currency_notes(settings.prices, draft.reading.currency, currency))
    return tuple(currency_notes(settings.prices, None, currency))


def _read(project: Project, draft: PriceDraft, currency: str) -> None:
    (source,) = project.sources([draft.source])
    try:
        sample = price_columns(source, draft.hints)
        draft.sample = {name: [cell[:_LONGEST_CELL] for cell in cells] for name, cells in sample.items()}
        tariff = read_prices(source, draft.hints, draft.unit, zone=draft.zone, stamps=draft.stamps, currency=currency)
    except InputError as error:
        draft.error = str(error)
        draft.zones = error.zones if isinstance(error, ZoneError) else draft.zones
        project.store.update(_KEY, lambda _: draft.model_dump(mode="json"))
        return
    draft.error, draft.zones = "", tariff.zones
    draft.reading = Reading(name=source.name, prices=tariff.prices, notes=tariff.reading, currency=tariff.currency)
    project.store.update_together(
        {_KEY: lambda _: draft.model_dump(mode="json"), _SETTINGS: lambda old: _with_prices(old, tariff.prices)}
    )


def _with_prices(settings: Document | None, prices: tuple[float, ...] | None) -> Document:
    return ChargingSettings(**settings or {}).changed(prices=prices).model_dump(mode="json")
