"""Widgets for settings. The saved value is the truth: a widget shows it, and saves each change at once."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args, get_origin

import streamlit as st

from bexsp.scenario.settings import Scenario
from bexsp.settings import Settings
from bexsp.ui.shell import callback
from bexsp.workspace.project import Project


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, save: Callable[[Any], object], /, **options: Any
) -> None:
    """Draw a widget that shows `value` and calls `save` when the planner changes it."""
    st.session_state[key] = value
    widget(label, key=key, on_change=callback(lambda: save(st.session_state[key])), **options)


class Form:
    """Draws the fields of some settings, with the titles, help and limits that they declare."""

    def __init__(self, key: str, settings: Settings, save: Callable[[dict[str, Any]], object]) -> None:
        self.key, self.settings, self.save = key, settings, save

    @classmethod
    def of_scenario(cls, project: Project, scenario: Scenario, part: str | None = None) -> Form:
        def apply(old: Scenario, changes: dict[str, Any]) -> Scenario:
            return old.changed(**({part: getattr(old, part).changed(**changes)} if part else changes))

        settings = getattr(scenario, part) if part else scenario
        return cls(
            f"{project.id}.{part}", settings, lambda changes: project.change_scenario(lambda old: apply(old, changes))
        )

    def row(self, *names: str, columns: int | None = None) -> None:
        for name, column in zip(names, st.columns(columns or len(names), vertical_alignment="bottom"), strict=False):
            with column:
                self.field(name)

    def field(self, name: str, widget: Callable[..., Any] | None = None, **options: Any) -> None:
        info, value = type(self.settings).model_fields[name], getattr(self.settings, name)
        kinds: Sequence[Any] = get_args(info.annotation) or [info.annotation]
        optional = type(None) in kinds
        usual: Callable[..., Any]
        extra: dict[str, Any]
        if get_origin(info.annotation) is Literal:
            usual, extra = st.selectbox, {"options": kinds}
        elif get_origin(info.annotation) is tuple:
            usual, extra, value = st.multiselect, {"options": get_args(kinds[0])}, list(value)
        elif bool in kinds:
            usual, extra = st.checkbox, {}
        elif str in kinds:
            usual, extra = st.text_input, {}
        elif dt.date in kinds:
            usual, extra = (
                st.date_input,
                {"value": None, "min_value": dt.date(1990, 1, 1), "max_value": dt.date(2100, 1, 1)},
            )
        else:
            blank = "No limit" if "no limit" in str(info.description) else "Not set"
            kind = int if int in kinds else float
            usual, extra = (
                st.number_input,
                {"step": kind(1) if kind is int else _step(value), "format": "%d" if kind is int else "%.10g"},
            )
            extra |= {"value": None, "placeholder": blank} if optional else {}
            for limit in info.metadata:
                extra |= {
                    bound_name: kind(getattr(limit, mark))
                    for mark, bound_name in (("ge", "min_value"), ("le", "max_value"))
                    if hasattr(limit, mark)
                }
        bound(
            widget or usual,
            info.title or name,
            f"{self.key}.{name}",
            value,
            lambda new: self.save({name: new}),
            help=info.description,
            **(extra if widget is None else {}) | options,
        )


def _step(value: float | None) -> float:
    """A tenth or so of the value, as a power of ten."""
    return 1.0 if not value else 10.0 ** int(f"{abs(value) / 2:e}".split("e")[1])
