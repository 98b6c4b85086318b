import csv
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from bexsp.cli import main
from bexsp.cli.survey_file import editing
from bexsp.errors import StorageError
from bexsp.survey.files import read_survey
from bexsp.survey.rounds import update_plan
from tests.support.surveys import RATINGS, RIDERS_CSV, SITES_CSV

START = ("start", "--sites", "sites.csv", "--riders", "riders.csv", "--revenue", 1, "--out", "s.json", "--budget")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(SITES_CSV, encoding="utf-8")
    Path("riders.csv").write_text(RIDERS_CSV, encoding="utf-8")

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["survey", *map(str, arguments)])
        said = capsys.readouterr()
        assert ended.value.code == status, said.err
        return said

    run(*START, 2)
    return run


def ask(run):
    run("questions", "s.json", "--out", "q.csv")
    table = csv.DictReader(Path("q.csv").read_text(encoding="utf-8").splitlines())
    assert table.fieldnames == ["question", "rider", "use_case", "requirement", "sites"]
    return list(table)


def answer(run, rows, status=0):
    Path("a.csv").write_text("\n".join(["question,site,rating", *rows]), encoding="utf-8")
    return run("answers", "s.json", "a.csv", status=status)


def test_a_whole_survey(run):
    ratings = {
        need: dict(zip("abc", own, strict=True)) for need, own in zip(("home", "work", ""), RATINGS, strict=True)
    }
    while questions := ask(run):
        assert ask(run) == questions
        rows = []
        for question in questions:
            own = ratings[question["requirement"]]
            best = max(question["sites"].split(";"), key=own.get)
            rows.append(f"{question['question']},{best},{own[best]}" if own[best] else f"{question['question']},,")
        answer(run, rows)
    plan = json.loads(run("plan", "s.json", "--json").out)
    assert plan["sites"] == ["a", "c"]
    assert [plan[key] for key in ("confirmed", "predicted", "upper_bound")] == pytest.approx([5, 5, 5])
    assert (plan["setup_cost"], plan["swaps_confirmed"], plan["swaps_wanted"]) == (2, 7, 14)
    assert "6.00 confirmed, 6.00 predicted, and at most 6.00" in run("plan", "s.json", "--budget", 3).out


def test_bad_input_is_named_and_nothing_is_lost(run):
    assert "below the cheapest site" in run(*START, 0.5, status=2).err
    ask(run)
    assert "'9' is unknown" in answer(run, ["9,a,1"], status=2).err
    assert "off the scale" in answer(run, ["1,a,1", "2,c,7"]).err
    assert "already read" in answer(run, ["1,a,1", "2,c,7"]).out
    assert "has answers" in run(*START, 2, status=2).err
    assert "would replace" in run("questions", "s.json", "--out", "s.json", status=2).err
    assert "no column 'question'" in run("answers", "s.json", "sites.csv", status=2).err
    assert "another kind" in run("plan", Path(__file__).parents[1] / "fixtures/v3/routes.json", status=2).err
    run("withdraw", "s.json", 2)
    assert run("replies", "s.json", "--out", "r.csv").out == "Rows: 2 refused, 1 withdrawn.\n"
    assert len(ask(run)) == 3


def test_one_riders_questions_show_no_other_and_start_no_further_round(run):
    run("questions", "s.json", "--out", "ann.csv", "--rider", "ann")
    assert [line[:5] for line in Path("ann.csv").read_text(encoding="utf-8").splitlines()[1:]] == ["1,ann", "2,ann"]
    answer(run, ["1,a,1"])
    run("questions", "s.json", "--out", "bob.xlsx", "--rider", "bob")
    assert [cell.value for cell in openpyxl.load_workbook("bob.xlsx")["Questions"]["B"]] == ["rider", "bob"]
    assert read_survey(Path("s.json")).round == 1
    assert "no rider 'eve'" in run("questions", "s.json", "--out", "eve.csv", "--rider", "eve", status=2).err


def test_the_periods_of_headers_become_those_of_the_flags(run):
    Path("sites.csv").write_text("id,setup_cost,running cost per year\na,1,365\n", encoding="utf-8")
    Path("riders.csv").write_text("rider,use_case,swaps per week\nann,shop,14\n", encoding="utf-8")
    assert "1 a week is 0.1429 a day" in run(*START, 2, "--frequency-per", "day").err
    survey = read_survey(Path("s.json"))
    assert (survey.sites[0].running_cost, survey.use_cases[0].frequency) == pytest.approx((1, 2))


def test_riders_pages(run):
    assert "next round first" in run("pages", "s.json", "--out", "p.zip", status=2).err
    ask(run)
    run("pages", "s.json", "--out", "p.zip")
    run("pages", "s.json", "--out", "bob.html", "--rider", "bob")
    with zipfile.ZipFile("p.zip") as pages:
        _, bobs = pages.namelist()
        assert pages.read(bobs) == Path("bob.html").read_bytes()


def test_a_rehearsal_takes_its_settings_and_is_labelled(run, town_files):
    files = ("--streets", town_files.streets, "--trips", town_files.trips, "--sites", town_files.sites)
    sizes = ("--set", "riders=10", "--set", "stations=2", "--set", "most_questions=3")
    said = run("rehearse", *files, *sizes, "--out", "r.csv").out
    assert said.startswith("A simulation")
    assert "10 riders" in said
    assert "Published method,1," in Path("r.csv").read_text(encoding="utf-8")


def test_answers_that_come_during_a_search_are_not_overwritten(run):
    def plan_slowly():
        with editing(Path("s.json")) as held:
            answer(run, ["1,a,1"])
            held.survey = update_plan(held.survey)

    ask(run)
    with pytest.raises(StorageError, match="Another command changed"):
        plan_slowly()
    assert list(read_survey(Path("s.json")).answers) == [1]
