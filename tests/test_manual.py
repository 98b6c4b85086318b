"""The manual is true to the product: its links, labels, messages, tables and worked example."""

import ast
import json
import re
import runpy
import shlex
import shutil
from dataclasses import replace
from functools import cache

import pytest

from benchmarks import __main__ as benchmarks
from benchmarks.records import Record, write_records
from benchmarks.sections import DEMO_SECTION, WRITERS
from benchmarks.trials import all_trials
from bexsp.analysis.headlines import proof_sentence
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import assignment_table, station_table
from bexsp.cli import main
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.streets.reader import read_streets
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.city import City
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case
from bexsp.siting import Progress
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
PLANNERS_PAGES = [
    "guide.md",
    "own-city.md",
    "example.md",
    "glossary.md",
    "days.md",
    "vans.md",
    "van-chargers.md",
    "survey.md",
    "settings.md",
    "troubleshooting.md",
]
WARNING = "drops the dearest riders"
CENT = 0.005  # the example's figures are rounded to cents


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def links(page):
    return [target for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in target]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def rows(page, first_heading):
    """The rows of every table whose first column has this heading, each as its cells by heading."""
    found = []
    for table in re.findall(rf"^\| {first_heading} \|.*\n(?:\|.*\n)+", read(page), re.MULTILINE):
        header, _, *body = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
        found += [dict(zip(header, cells, strict=True)) for cells in body]
    assert found
    return found


@cache
def product_text():
    """Every string in the product's source, one to a line."""
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "bexsp").rglob("*.py"))
    constants = (node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return "\n" + "\n".join(value for value in constants if isinstance(value, str))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in DOCS.glob("*.md")} <= set(links(ROOT / "README.md"))


@pytest.mark.parametrize("page", [ROOT / "CONTRIBUTING.md", DOCS / "architecture.md"], ids=lambda page: page.name)
def test_the_files_that_developers_are_sent_to_exist(page):
    paths = re.findall(r"`((?:bexsp|tests|docs|benchmarks|pages)/[\w./]*)`", read(page))
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PLANNERS_PAGES)
def test_words_in_bold_are_the_dashboards_labels(page):
    bold = [" ".join(words.split()) for words in re.findall(r"\*\*(.+?)\*\*", prose(page), re.DOTALL)]
    assert [label for label in bold if WARNING not in label and f"\n{label}" not in product_text()] == []


def test_quoted_messages_are_the_products():
    quotes = [quote for row in rows("troubleshooting.md", "Message") for quote in re.findall('"(.+?)"', row["Message"])]
    parts = [part.strip() for quote in quotes for part in quote.split("…")]
    assert parts and [part for part in parts if part not in product_text()] == []


def test_the_tables_of_settings_are_up_to_date(tmp_path):
    page = tmp_path / "settings.md"
    page.write_text(re.sub(r"^\|.*\n", "", read("settings.md"), flags=re.MULTILINE), encoding="utf-8")
    runpy.run_path(str(DOCS / "refresh.py"))["write_settings"](page)
    assert read(page) == read("settings.md"), "Run: python docs/refresh.py --tables"


def test_the_sample_files_for_ones_own_city_are_read_whole(tmp_path):
    sites, trips = re.findall(r"```csv\n(.*?)```", read("own-city.md"), re.DOTALL)
    (tmp_path / "sites.csv").write_text(sites, encoding="utf-8")
    (tmp_path / "trips.csv").write_text(trips, encoding="utf-8")
    table = read_sites([tmp_path / "sites.csv"]).table
    assert table["status"].tolist() == ["existing", "candidate", "candidate"]
    assert table.loc[1, ["name", "setup_cost", "hours"]].tolist() == ["Library", 9500, "08:00-20:00"]
    assert read_trips([tmp_path / "trips.csv"]).table["hour"].tolist() == [8, 17]


def test_the_command_for_ones_own_city_runs(tmp_path, monkeypatch):
    (command,) = re.findall(r"```sh\nbexsp (.*?)```", read("own-city.md"), re.DOTALL)
    shutil.copytree(DOCS / "example", tmp_path / "docs" / "example")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as ended:
        main(shlex.split(command))
    assert ended.value.code == 0
    (station,) = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))["features"]
    assert station["properties"]["name"] == "Market"


@cache
def example(**settings):
    folder = DOCS / "example"
    streets = read_streets(folder / "streets.graphml")
    city = City(streets, read_sites([folder / "sites.csv"]), read_trips([folder / "trips.csv"]))
    return solve_case(build_case(city, Scenario(**settings)))


def test_the_examples_trips_become_its_swaps():
    demand, trips = example().case.instance.demand, read_trips([DOCS / "example" / "trips.csv"]).table
    stated = rows("example.md", "Trip")
    assert [float(row["Trips"]) for row in stated] == trips["weight"].tolist()
    for row in stated:
        (at,) = (demand.interval == int(row["Hour"])).nonzero()[0]
        figures = [float(row[column]) for column in ("Riders who swap", "Batteries each", "Swaps")]
        assert figures == pytest.approx([demand.riders[at], demand.batteries[at], demand.swaps[at]])
        share = float(row["Length (km)"]) / Scenario().demand.range_km
        assert float(row["Trips"]) * share == pytest.approx(demand.riders[at])
    assert f"{trips['weight'].sum():.0f} trips make {demand.swaps.sum():.0f} swaps" in read("example.md")


def test_the_examples_swaps_fill_its_slots():
    figures = example().figures
    for column, by_site in (("Swaps", figures.swaps), ("Slots in use", figures.slots_in_use)):
        stated = {int(row["Hour"]): float(row[column]) for row in rows("example.md", "Hour")}
        assert [stated.get(hour, 0) for hour in range(24)] == pytest.approx(by_site.sum(axis=0), abs=CENT)


def test_the_examples_objective_adds_up():
    outcome, scenario = example(), Scenario()
    figures, weights = outcome.figures, scenario.weights
    parts = {
        "Setup": weights.setup * figures.setup_cost,
        "Charging": weights.charging * figures.charging_cost,
        "Riders' time": weights.delay * figures.delay,
        "Objective": outcome.plan.objective,
    }
    assert {row["Part"]: float(row["USD a day"]) for row in rows("example.md", "Part")} == pytest.approx(
        parts, abs=CENT
    )
    for phrase in (
        f"a detour of {assignment_table(outcome)['detour_minutes'].max():.1f} minutes",
        f"but cost {weights.setup * scenario.equipment.setup_cost:.2f} a day",
        proof_sentence(summarise(outcome), scenario),
    ):
        assert phrase in read("example.md")


def test_the_examples_changes_give_its_plans():
    changes = {
        "None": {},
        "A rider's hour is worth 24": {"alpha_delay": 24 / 60},
        "Coverage is 90%": {"coverage_percent": 90},
    }
    for row in rows("example.md", "Change"):
        outcome = example(**changes[row["Change"]])
        stations = station_table(outcome)
        assert row["Stations"] == ", ".join(stations["name"])
        found = [stations["slots"].sum(), stations["swaps_per_day"].sum(), outcome.plan.objective]
        assert [float(row[column]) for column in ("Slots", "Swaps served", "Objective")] == pytest.approx(
            found, abs=CENT
        )


def test_a_lower_coverage_drops_the_examples_riders_to_the_hill():
    served = example(coverage_percent=90).figures.swaps.sum(axis=0)
    assert served[[8, 9, 10, 17]] == pytest.approx([8, 6, 4, 0], abs=CENT)


def section(page, name):
    return re.findall(rf"<!-- {name} -->\n(.*?)<!-- end -->", read(page), re.DOTALL)[0]


def test_the_main_benchmark_tables_are_written_without_other_files(tmp_path, monkeypatch):
    absent, page = tmp_path / "absent", tmp_path / "benchmarks.md"
    page.write_text(re.sub(r"(?s)(<!-- [\w-]+ -->\n).*?(<!-- end -->)", r"\1Old\n\2", read("benchmarks.md")), "utf-8")
    (tmp_path / "images").mkdir()
    made_up = Record("time limit", 2.0, (Progress(1.0, 10.0, 8.0), Progress(2.0, 9.0, 8.0)), 0.0, 1, 0.1)
    for trial in all_trials(absent):
        write_records(tmp_path / f"{trial.key}.json", [replace(made_up, label=trial.variant)])
    folders = {"--instances": absent, "--data": absent, "--results": tmp_path, "--docs": tmp_path}
    flags = [f"{flag}={folder}" for flag, folder in folders.items()]
    monkeypatch.setattr("sys.argv", ["benchmarks", "questions", "baselines", "large", "dropout", "--resume", *flags])
    benchmarks.main()
    written = {name for name in (DEMO_SECTION, *WRITERS) if section(page, name) != "Old\n"}
    assert written == {DEMO_SECTION, "baselines", "large", "dropout"}
