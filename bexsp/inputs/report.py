"""The account of a file's rows: every one is either kept or dropped for a stated reason."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bexsp.arrays import Flags

#: Begins a note that doubts the result. Such a note is shown prominently, wherever notes are.
WARNING = "Check this: "
_LISTED = 5  # names in a note


def is_warning(note: str) -> bool:
    return note.startswith(WARNING)


def some_of(names: Iterable[object], most: int = _LISTED) -> str:
    """The first few, and how many more there are."""
    listed = list(map(str, names))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def _no_rows() -> pd.DataFrame:
    return pd.DataFrame({"file": np.zeros(0, np.int16), "row": np.zeros(0, np.int32), "reason": pd.Categorical([])})


@dataclass(frozen=True, eq=False)
class Records:
    """Kept rows in `table`; the others in `dropped`. Both have `file`, an index into `files`, and `row`,
    the row's number as a spreadsheet shows it. `notes` say what was assumed."""

    table: pd.DataFrame
    files: tuple[str, ...] = ()
    dropped: pd.DataFrame = field(default_factory=_no_rows)
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def rows(self) -> int:
        return len(self.table) + len(self.dropped)

    @property
    def reasons(self) -> dict[str, int]:
        return {str(reason): int(n) for reason, n in self.dropped["reason"].value_counts().items() if n}

    def drop(self, *rules: tuple[Flags, str]) -> Records:
        """Drop the rows that a rule marks, under the reason of the first that does."""
        reason = np.full(len(self), -1, np.int8)
        names = list(dict.fromkeys(name for _, name in rules))
        for marked, name in reversed(rules):
            reason[np.asarray(marked)] = names.index(name)
        gone = reason >= 0
        if not gone.any():
            return self
        more = self.table.loc[gone, ["file", "row"]].assign(reason=pd.Categorical.from_codes(reason[gone], names))
        dropped = pd.concat([self.dropped, more], ignore_index=True).astype({"reason": "category"})
        return replace(self, table=self.table[~gone].reset_index(drop=True), dropped=dropped)

    def noting(self, *notes: str) -> Records:
        return replace(self, notes=tuple(dict.fromkeys(self.notes + notes)))

    def warning(self, *doubts: str) -> Records:
        """Note signs that the file was misread. Each names the sign and the cure."""
        return self.noting(*(WARNING + doubt for doubt in doubts))

    def summary(self) -> str:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.reasons.items())
        return f"{self.rows:,} rows read, {len(self):,} kept" + (f" (dropped: {reasons})" if reasons else "")


def join_records(parts: list[Records]) -> Records:
    if len(parts) == 1:
        return parts[0]
    first = np.cumsum([0] + [len(part.files) for part in parts])

    def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
        shifted = [frame.assign(file=frame["file"] + int(at)) for frame, at in zip(frames, first, strict=False)]
        return pd.concat(shifted, ignore_index=True).astype({"file": np.int16})

    return Records(
        joined([part.table for part in parts]),
        tuple(name for part in parts for name in part.files),
        joined([part.dropped for part in parts]).astype({"reason": "category"}),
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )
