"""The report's section on districts."""

from __future__ import annotations

import math

from bexsp.export.handover import Handover
from bexsp.figures.canvas import standalone_map
from bexsp.figures.districts import districts_map, shown_table
from bexsp.inputs.report import is_warning

_STYLES = (".1f", ",.2f", ",.0f", ",.0f", "d")  # of the table's columns after the name


def districts_section(handover: Handover) -> dict[str, object] | None:
    """What districts.html shows. None if the plan has no districts."""
    found = handover.districts
    if found is None:
        return None
    table = shown_table(found)
    return {
        "sentences": found.sentences,
        "warnings": list(filter(is_warning, found.notes)),
        "map": standalone_map(districts_map(handover.streets, handover.outcome, found)).get_root().render(),
        "titles": list(table.columns),
        "rows": [(name, list(map(_cell, figures, _STYLES))) for name, *figures in table.itertuples(index=False)],
        "notes": [note for note in found.notes if not is_warning(note)],
    }


def _cell(value: float, style: str) -> str:
    return "" if math.isnan(value) else format(value, style)
