"""The base of all settings: immutable, checked on creation, and wrong values explained in words."""

from __future__ import annotations

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bexsp.errors import InputError


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0]) if fault["loc"] else "A setting"
            if name not in type(self).model_fields:
                known = ", ".join(type(self).model_fields)
                raise InputError(f"There is no setting '{name}'. The settings are: {known}.") from None
            title = type(self).model_fields[name].title or name
            raise InputError(f"{title} cannot be {fault['input']!r}. {fault['msg']}.") from None

    def changed(self, **values: Any) -> Self:
        """A checked copy with these values. A group of settings that is given replaces the whole group."""
        return type(self)(**{**dict(self), **values})


def setting(default: Any, title: str, description: str, **limits: Any) -> Any:
    """Declare a setting with the title and help that the dashboard shows."""
    return Field(default, title=title, description=description, **limits)
