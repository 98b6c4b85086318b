"""A plan's stages in its files: the report's section and a table of the stations."""

from __future__ import annotations

from bexsp.analysis.stages import wording
from bexsp.analysis.stages.result import Stages
from bexsp.analysis.tables import station_table
from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.canvas import standalone_map
from bexsp.figures.stages import coverage_chart, stages_map
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome


def stages_section(streets: Streets, outcome: Outcome, stages: Stages) -> dict[str, object]:
    """What `stages.html` shows, under the name `stages`."""
    chart = coverage_chart(stages)
    return {
        "rules": wording.RULES,
        "alone": wording.ALONE,
        "warnings": stages.warnings,
        "notes": stages.notes,
        "table": wording.stage_table(stages, outcome.case.scenario.equipment.currency).to_dict("split"),
        "losses": wording.loss_table(stages).to_dict("split"),
        "building": wording.building_table(outcome, stages).to_dict("split"),
        "map": standalone_map(stages_map(streets, outcome, stages)).get_root().render(),
        "chart": chart.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}),
    }


def stations_csv(outcome: Outcome, stages: Stages) -> bytes:
    """The plan's stations with their stages, the earliest first."""
    return safe_csv(station_table(outcome).join(stages.station_columns).sort_values("stage", kind="stable"))
