"""How long the demo takes in three stages: `python -m benchmarks.stages`. It fails if that is over a minute."""

from __future__ import annotations

import sys
import time

from bexsp.analysis.stages.planning import plan_stages
from bexsp.analysis.stages.settings import StageSettings
from bexsp.cli.stages import print_stages
from bexsp.scenario.build import build_case
from bexsp.scenario.city import load_demo
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case

PLAN_SECONDS, TARGET_SECONDS = 10, 60


def main() -> int:
    """Plan the demo, and then time its stages with the default settings."""
    scenario = Scenario(solver={"time_limit": PLAN_SECONDS})
    outcome = solve_case(build_case(load_demo(), scenario))
    started = time.monotonic()
    stages = plan_stages(outcome, StageSettings())
    seconds = time.monotonic() - started
    print_stages(stages, scenario.equipment.currency)
    print(f"\n{len(stages.figures)} stages took {seconds:.1f} s. The target is under {TARGET_SECONDS} s.")
    return int(seconds >= TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
