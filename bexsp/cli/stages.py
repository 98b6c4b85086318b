"""The flags with which `bexsp plan` also builds its plan in stages."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bexsp.cli import flags
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.analysis.stages.result import Stages
    from bexsp.analysis.stages.settings import StageSettings
    from bexsp.cli.outputs import Outputs
    from bexsp.scenario.case import Outcome


@dataclass(frozen=True)
class StageFlags:
    """Any of these asks for stages."""

    stages: Annotated[int | None, Option(help="Also say what to build first, in 2 to 5 stages.")] = None
    stage_budgets: Annotated[
        str | None, Option(help="Each stage's new money, such as 200000,150000,200000. [default: equal shares]")
    ] = None
    stage_growth: Annotated[
        str | None,
        Option(help="Each stage's demand as a multiple of the trips', such as 1,1.2,1.5. [default: up to the plan's]"),
    ] = None
    stage_time_limit: Annotated[float | None, Option(help="Seconds to search for the stages. [default: 24]")] = None
    stages_csv: Annotated[Path | None, Option(help="Also write the stations with their stages as CSV.")] = None

    def settings(self) -> "StageSettings | None":
        """None if no stages are asked for. Call it before the search, so that a mistake costs no time."""
        if self == StageFlags():
            return None
        from bexsp.analysis.stages.settings import USUAL_STAGES, StageInput, StageSettings, check_count

        if self.stages_csv:
            flags.check_writable(self.stages_csv)
        budgets, growths = (
            _numbers(self.stage_budgets, "--stage-budgets"),
            _numbers(self.stage_growth, "--stage-growth"),
        )
        count = len(budgets or growths) or USUAL_STAGES if self.stages is None else self.stages
        check_count(count)
        for flag, values in (("--stage-budgets", budgets), ("--stage-growth", growths)):
            if values and len(values) != count:
                raise InputError(f"There are {count} stages, but {flag} has {len(values)}. Give one value for each.")
        blanks = [None] * count
        pairs = zip(budgets or blanks, growths or blanks, strict=True)
        stages = tuple(StageInput(budget=budget, growth=growth) for budget, growth in pairs)
        return StageSettings(stages=stages, **flags.given(time_limit=self.stage_time_limit))

    def run(self, outcome: "Outcome", outputs: "Outputs") -> "Stages | None":
        """The stages, if any are asked for. Their CSV goes to `outputs`. Ctrl-C gives them up and keeps the plan."""
        settings = self.settings()
        if settings is None:
            return None
        from bexsp.analysis.stages.planning import plan_stages
        from bexsp.cli.progress import Reporter
        from bexsp.export.stages import stations_csv

        if not outcome.plan.open.any():
            flags.tell("The plan has no station, so there is nothing to build in stages.")
            return None
        try:
            with Reporter() as progress:
                stages = plan_stages(outcome, settings, progress.advance, progress.stage)
        except KeyboardInterrupt:
            flags.tell("Stopped before the stages were ready. The plan is written without them.")
            return None
        if self.stages_csv:
            outputs.write(self.stages_csv, stations_csv(outcome, stages))
        return stages


def print_stages(stages: "Stages", currency: str) -> None:
    """The two tables and their notes; the warnings go to standard error."""
    from bexsp.analysis.stages import wording

    print("", wording.RULES, wording.stage_table(stages, currency).to_string(index=False), sep="\n")
    print("", wording.ALONE, wording.loss_table(stages).to_string(index=False), *stages.notes, sep="\n")
    for warning in stages.warnings:
        flags.tell(warning)


def _numbers(text: str | None, flag: str) -> list[float | None]:
    """A blank between two commas takes its default."""
    try:
        return [] if text is None else [float(part) if part.strip() else None for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is '{text}'. Give plain numbers with commas between them, such as 1,2.5,4.") from None
