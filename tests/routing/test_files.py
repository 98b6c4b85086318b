import json

import numpy as np
import pytest

from bexsp.errors import BrokenPlanError, InputError
from bexsp.routing.files import read_routes, read_schneider, routes_json
from bexsp.routing.model import Van
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "v3"
INSTANCE, ROUTES = FIXTURES / "routes-instance.txt", FIXTURES / "routes.json"
TEXT = INSTANCE.read_text(encoding="utf-8")
LINES = TEXT.splitlines()


def read(tmp_path, content):
    (tmp_path / "town.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_schneider(tmp_path / "town.txt")


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\t"),
        "\n\n" + TEXT.replace("\n", "  \n\n"),
        TEXT.encode("utf-16"),
        TEXT.replace("Velocity", "Vélocité").encode("cp1252"),
        "\n".join(LINES[1:]).encode("utf-8-sig"),
        "\n".join([LINES[0], *LINES[2:5], LINES[1], *LINES[:4:-1]]),
        TEXT.replace("Q Vehicle", "Battery").replace("r fuel", "h fuel").replace(" c ", " C "),
        TEXT.replace("fuel consumption rate", "energy/distance"),
        TEXT.replace("30 40 0 0 500", "30 40 0 50 450"),
    ],
    ids=["plain", "crlf", "cr", "tabs", "blanks", "utf16", "cp1252", "bom", "order", "labels", "slash", "idle window"],
)
def test_files_as_people_have_them_are_read(tmp_path, content):
    problem = read(tmp_path, content)
    assert (problem.ids, problem.customers, problem.van) == (("D0", "C1", "C2", "S1"), 2, Van(100, 120, 1, 2))
    assert problem.distance[0].tolist() == [0, 100, 10, 50]
    columns = np.array([problem.demand, problem.ready, problem.due, problem.service])
    assert columns.tolist() == [[0, 10, 95, 0], [0, 0, 0, 0], [500, 120, 500, 500], [0, 5, 5, 0]]


def test_times_are_distances_over_the_speed(tmp_path):
    assert read(tmp_path, TEXT.replace("Velocity /1/", "Velocity /4/")).time[0, 1] == 25


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (TEXT, "", "no rows"),
        (TEXT, '{"format": "bexsp-instance", "version": 1}', "Line 1 is neither"),
        ("g inverse refueling rate /2/\n", "", r"no line for g \(time per energy\)"),
        ("v average", "Q again /1/\nv average", "6 lines about the van"),
        ("C Vehicle load", "Q Vehicle load", "no line for C"),
        ("60 80 10 0 120 5", "60 80 10 0 120", "Line 4 is neither"),
        ("60 80", "60,5 80", "Line 4 has '60,5'"),
        ("60 80", "nan 80", "Line 4 has 'nan'"),
        ("D0 d", "D0 f", "0 depots"),
        ("S1 f", "S1 d", "2 depots"),
        (" c ", " f ", "no customers"),
        ("C2 c", "C1 c", "id C1 is used more than once"),
        ("10 0 120", "10 130 120", "C1 has a window that ends before"),
        ("80 10", "80 -10", "C1 has a negative"),
        ("30 40 0 0 500", "30 40 0 0 449", "S1 is open from 0 to 449"),
        ("30 40 0 0 500", "30 40 0 51 500", "S1 is open from 51 to 500"),
        ("30 40 0", "30 40 3", "S1 has a demand"),
        ("0 0 0 0 500 0", "0 0 0 0 500 9", "D0 is the depot"),
        ("/120/", "/0/", "battery must be"),
        ("/2/", "/-2/", "charging time must be"),
        ("Velocity /1/", "Velocity /0/", "speed"),
    ],
    ids=lambda value: value[:12],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, said):
    with pytest.raises(InputError, match=f"town.txt.*{said}"):
        read(tmp_path, TEXT.replace(old, new))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*none\.txt"):
        read_schneider(tmp_path / "none.txt")


def test_version_1_of_the_routes_file_opens_and_is_written_again():
    problem = read_schneider(INSTANCE, "chargers")
    plan = read_routes(ROUTES, problem)
    assert (plan.vehicles, plan.distance, plan.cost) == (2, 220, pytest.approx(30 * 1.1 + 50 + 120 + 20))
    stored = json.loads(ROUTES.read_bytes())
    assert json.loads(routes_json(problem, plan)) == stored | {"cost": pytest.approx(stored["cost"])}


@pytest.mark.parametrize(
    ("old", "new", "error", "said"),
    [
        ('"version": 1', '"version": 2', InputError, "newer bexsp"),
        ("bexsp-routes", "bexsp-plan", InputError, "not a routes file"),
        ("]]}", "", InputError, "not a routes file"),
        ("30.0", "null", InputError, "not a routes file"),
        ('"C2"', '"C9"', BrokenPlanError, "no stop C9"),
        ("30.0", "29.0", BrokenPlanError, "empty before S1"),
        ("30.0", "NaN", BrokenPlanError, "does not fit the battery"),
    ],
)
def test_a_wrong_routes_file_is_refused(tmp_path, old, new, error, said):
    (tmp_path / "routes.json").write_text(ROUTES.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(error, match=said):
        read_routes(tmp_path / "routes.json", read_schneider(INSTANCE, "chargers"))
