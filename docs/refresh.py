"""Rewrite the tables of settings.md, and follow the guide in a browser to take its screenshots."""

import argparse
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
from bexsp.settings import Settings  # noqa: E402
from bexsp.survey.bridge_settings import BridgeSettings  # noqa: E402
from bexsp.survey.rehearsal import RehearsalSettings  # noqa: E402
from bexsp.survey.settings import SurveySettings  # noqa: E402
from bexsp.vans.settings import VanSettings  # noqa: E402
from bexsp.vans.siting.settings import SitingSettings  # noqa: E402
from tests.support.browser import Dashboard, choose, chromium, click, enter, go, settle  # noqa: E402

IN_DOCS = ("scenario", "plan", "compare", "stress", "charging", "vans", "van-chargers", "survey")
SURVEY_ROUNDS = 6


def write_settings(page: Path) -> None:
    scenario = Scenario()
    replace_section(page, "scenario", _settings_table(scenario, "`--set` name", "{name}"))
    for group in ("demand", "days", "equipment", "business", "solver"):
        replace_section(page, group, _settings_table(getattr(scenario, group), "`--set` name", group + ".{name}"))
    replace_section(page, "charging", _settings_table(ChargingSettings(), "Flag", "--{dashed}"))
    replace_section(page, "vans", _settings_table(VanSettings(), "`--set` name", "{name}"))
    replace_section(page, "van-chargers", _settings_table(SitingSettings(), "`--set` name", "{name}"))
    replace_section(page, "survey", _settings_table(SurveySettings(), "Flag", "--{dashed}"))
    replace_section(page, "survey-sizing", _settings_table(BridgeSettings()))
    replace_section(page, "rehearsal", _settings_table(RehearsalSettings(), "`--set` name", "{name}"))


def _settings_table(settings: Settings, heading: str = "", spelling: str = "") -> str:
    """With a `heading`, a last column has each setting's name on the command line by the pattern `spelling`."""
    rows = []
    for name, field in type(settings).model_fields.items():
        if field.title:
            typed = spelling.format(name=name, dashed=name.replace("_", "-"))
            rows.append((field.title, _in_words(getattr(settings, name)), field.description, f"`{typed}`"))
    headings = ("Setting", "Default", "Meaning", *([heading] if heading else []))
    return table(headings, [row[: len(headings)] for row in rows])


def _in_words(value: object) -> str:
    if value in (None, "", {}, ()):
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], Settings) else ", ").join(map(_in_words, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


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
    enter(page, "Most new stations", 20)
    enter(page, "Time limit (s)", 15)
    run("20 stations")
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
    go(page, "Service vans")
    click(page, "Plan the vans")
    page.get_by_text("Kilometres a day").wait_for()
    shoot("vans", 1850)
    page.get_by_role("tab", name="Where to build chargers").click()
    settle(page)
    choose(page, "Vehicle", "Cargo bike")
    click(page, "Find the chargers")
    page.get_by_text("Cost against temperature").wait_for()
    shoot("van-chargers", 2640)
    answer_survey(page)
    shoot("survey", 1150)
    if everything:
        for title in ("Start", "City and sites", "Trips and demand", "What if", "Trade-offs"):
            go(page, title)
            if title == "Trade-offs":
                enter(page, "Values", "0.05, 0.2, 0.8")
                enter(page, "Each run (s)", 5)
                click(page, "Run the sweep")
                finish()
            shoot(title.split()[0].lower())


def answer_survey(page: Any) -> None:
    """The synthetic example, for some rounds. Each click waits until its button is there and enabled."""
    go(page, "Rider survey")
    for number in range(1, SURVEY_ROUNDS + 1):
        click(page, "Next questions" if number > 1 else "Try a synthetic example")
        click(page, "Let the synthetic riders answer")
        page.get_by_text(f"After round {number}.").wait_for()
        settle(page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="also save every page there, at two widths")
    parser.add_argument("--tables", action="store_true", help="write only the tables, and start no browser")
    arguments = parser.parse_args()
    write_settings(DOCS / "settings.md")
    if arguments.tables:
        return
    with TemporaryDirectory() as home, chromium() as browser:
        os.environ.update(BEXSP_HOME=home, BEXSP_TILE_URL="")
        with Dashboard(browser, Path(home)) as dashboard:
            follow_guide(dashboard.open(), arguments.folder)


if __name__ == "__main__":
    main()
