"""Rewrite the tables of settings.md, and follow the guide in a browser to take its screenshots.

python docs/refresh.py [FOLDER]    with a folder, also saves every page there at two widths
"""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent))

from benchmarks.tables import replace_section, table  # noqa: E402
from bexsp.charging.settings import ChargingSettings  # noqa: E402
from bexsp.scenario.settings import Scenario  # noqa: E402
from tests.support.browser import Dashboard, chromium, click, enter, go, settle  # noqa: E402

IN_DOCS = ("scenario", "plan", "compare", "stress", "charging")


def write_settings() -> None:
    scenario = Scenario()
    groups = {"scenario": scenario, **{name: getattr(scenario, name) for name in ("demand", "equipment", "solver")}}
    for group, settings in {**groups, "charging": ChargingSettings()}.items():
        prefix, values = (f"{group}." * (group not in ("scenario", "charging")), settings.model_dump(mode="json"))
        rows = [
            (
                f"`{prefix}{name}`",
                f"{values[name]:g}" if isinstance(values[name], float) else json.dumps(values[name]),
                f"{field.title}. {field.description}",
            )
            for name, field in type(settings).model_fields.items()
            if field.title
        ]
        replace_section(DOCS / "settings.md", group, table(("Name", "Default", "Meaning"), rows))


def follow_guide(page: Any, everything: Path | None) -> None:
    def shoot(name: str, height: int = 900) -> None:
        sizes = [(DOCS / "images" / f"{name}.png", 1280, height)] * (name in IN_DOCS)
        sizes += [(everything / f"{name}-{width}.png", width, 1500) for width in (1280, 1920) if everything]
        for path, width, tall in sizes:
            page.set_viewport_size({"width": width, "height": tall})
            page.mouse.move(0, 0)
            page.wait_for_timeout(1200)
            page.screenshot(path=path)

    def run(name: str) -> None:
        enter(page, "Name of the run", name)
        click(page, "Run")
        page.get_by_text("could save at most").and_(page.get_by_text("Best plan so far")).wait_for()

    def finish() -> None:
        page.get_by_role("button", name="Stop").first.wait_for(state="detached")
        settle(page)

    click(page, "Open the demo")
    enter(page, "Time limit (s)", 25)
    run("No limit")
    page.wait_for_timeout(9000)
    shoot("scenario", 760)
    finish()
    go(page, "Plan")
    shoot("plan", 1040)
    go(page, "Scenario")
    enter(page, "Most new stations", 25)
    enter(page, "Time limit (s)", 15)
    run("25 stations")
    finish()
    go(page, "Compare")
    shoot("compare")
    go(page, "Stress test")
    click(page, "Replay")
    shoot("stress", 1100)
    go(page, "Charging")
    click(page, "Plan charging")
    page.get_by_text("Electricity, scheduled").wait_for()
    shoot("charging", 950)
    if everything:
        for title in ("Start", "City and sites", "Trips and demand", "What if", "Trade-offs"):
            go(page, title)
            if title == "Trade-offs":
                enter(page, "Values", "0.05, 0.2, 0.8")
                enter(page, "Each run (s)", 5)
                click(page, "Run the sweep")
                finish()
            shoot(title.split()[0].lower())


if __name__ == "__main__":
    write_settings()
    with TemporaryDirectory() as folder, chromium() as browser:
        os.environ.update(BEXSP_HOME=folder, BEXSP_TILE_URL="")
        with Dashboard(browser, Path(folder)) as dashboard:
            follow_guide(dashboard.open(), Path(sys.argv[1]) if sys.argv[1:] else None)
