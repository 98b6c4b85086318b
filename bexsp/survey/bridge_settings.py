"""What must be assumed to size a survey's sites, since riders say how often they swap and not when."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np
from pydantic import field_validator

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.model import HOURS
from bexsp.settings import Settings, setting

PROFILE_WORDS = {
    "commuting": "peaks at 08:00 and 18:00",
    "daytime": "one broad peak at 15:00",
    "flat": "the same in every hour",
}
MOST_BATTERIES = 4


class BridgeSettings(Settings):
    """They size the sites, and have no part in choosing them."""

    use: Literal["predicted", "confirmed"] = setting(
        "predicted", "Size for the use that is", "Confirmed counts only the ratings that riders gave."
    )
    people_per_rider: float = setting(
        1.0, "People per rider asked", "How many each rider stands for: 20 if you asked one in twenty.", gt=0, le=1e6
    )
    batteries: int = setting(1, "Batteries per swap", "How many a rider changes at one stop.", ge=1, le=MOST_BATTERIES)
    profile: Literal["commuting", "daytime", "flat"] = setting(
        "commuting", "Daily profile", "When riders swap: peaks at 08:00 and 18:00, one broad peak, or none."
    )
    own_profile: str = setting(
        "",
        "Own daily profile",
        "In place of that: 24 numbers, for the hours from 00:00 on, such as a row from a spreadsheet. Only their "
        "proportions count.",
    )

    @field_validator("own_profile")
    @classmethod
    def _readable(cls, text: str) -> str:
        if text.strip():
            _shares(text)
        return text.strip()

    @property
    def own_shares(self) -> Floats | None:
        """[hour]: the share of the day's swaps by the planner's own profile, if there is one."""
        return _shares(self.own_profile) if self.own_profile else None


def _shares(text: str) -> Floats:
    """A comma parts the numbers, unless there are 24 without that: then it is their decimal mark."""
    text = text.replace("%", " ")
    parts = [part.strip(",").replace(",", ".") for part in re.findall(r"[^\s;]+", text)]
    if len(parts) != HOURS:
        parts = re.findall(r"[^\s;,]+", text)
    cure = f"Give {HOURS} numbers of 0 or more, one for each hour, or leave it blank."
    if wrong := [part for part in parts if not re.fullmatch(r"\d{1,15}(\.\d*)?|\.\d+", part)]:
        raise InputError(f"The own daily profile holds '{wrong[0][:20]}'. {cure}")
    if len(parts) != HOURS:
        raise InputError(f"The own daily profile has {len(parts)} of {HOURS} numbers. {cure}")
    amounts = np.array(parts, float)
    if not amounts.any():
        raise InputError("The own daily profile is all zeros. Give at least one hour a share.")
    return np.asarray(amounts / amounts.sum())
