import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import InputError
from bexsp.survey.rehearsal import SIMULATION, Curve, Rehearsal, RehearsalSettings, rehearse
from bexsp.survey.rehearsal_riders import riders_from_trips
from bexsp.workspace import rehearsal as saved
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.project import Project
from tests.support import ROOT, town

SMALL = {"riders": 8, "use_cases": 2, "stations": 2, "most_questions": 40}


def test_ratings_are_the_share_who_accept_the_detour(city):
    along_first_row = {"origin_lon": town.WEST, "destination_lon": town.WEST + 7 * town.ACROSS}
    along_first_row |= {f"{end}_lat": town.SOUTH + town.UP for end in ("origin", "destination")}
    one_way = replace(city, trips=replace(city.trips, table=city.trips.table.assign(**along_first_row)))
    settings = RehearsalSettings(riders=2, use_cases=1, half_refuse_minutes=2.88)
    # Sites lie 0, 3 and 5 blocks off the way. At 25 km/h, there and back takes 0, 2.88 and 4.8 minutes.
    assert riders_from_trips(one_way, town.SCENARIO, settings).ratings.tolist() == [[1, 0.5, 0] * 3] * 2
    limited = town.SCENARIO.changed(longest_detour_minutes=2)
    assert riders_from_trips(one_way, limited, settings).ratings.tolist() == [[1, 0, 0] * 3] * 2


def test_required_sites_stay_and_forbidden_ones_go(city):
    scenario = town.SCENARIO.changed(site_status={f"S{n}": "forbidden" for n in range(1, 6)})
    assert riders_from_trips(city, scenario, RehearsalSettings()).problem.required.tolist() == [1, 0, 0, 0]
    assert riders_from_trips(city, scenario, RehearsalSettings(sites=2)).problem.required.tolist() == [1, 0, 0]


def test_each_way_of_asking_ends_at_the_best_sites(city):
    settings = RehearsalSettings(**SMALL)
    result, ratings = rehearse(city, town.SCENARIO, settings), riders_from_trips(city, town.SCENARIO, settings).ratings
    best = max(ratings[:, [0, *pair]].max(axis=1).sum() for pair in itertools.combinations(range(1, 9), 2))
    assert result.notes[0] == SIMULATION and f"serve {best / 16:.0%}" in result.notes[2]
    assert len(result.curves) == 3 and max(result.table["gap_percent"]) > 0
    for curve in result.curves:
        assert curve.questions_per_rider[0] == 2 and curve.gaps[-1] == 0
        served = best * (1 - np.array(curve.gaps) / 100)
        assert 4 * served == pytest.approx(np.round(4 * served))  # sums of quarters


def test_a_finding_counts_only_a_gap_that_stays_small():
    curves = (Curve("A", (3, 5, 7, 9), (1, 6, 2, 0)), Curve("B", (3, 5), (1, 4)))
    assert Rehearsal(curves, ()).findings == [
        "A: within 2% of the best sites from 7.0 questions per rider, in 3 rounds.",
        "B: still 4.0% short after 5.0 questions per rider.",
    ]


def test_a_rehearsal_is_saved_goes_out_of_date_and_outlasts_a_failure(city):
    with pytest.raises(InputError, match="no trips"):
        saved.start_rehearsal(Project.create("Empty"))
    project = town.make_project(city)
    saved.change_rehearsal_settings(project, SMALL | {"most_questions": 1})
    saved.start_rehearsal(project).finished.wait()
    first = saved.saved_rehearsal(project)
    assert not first.outdated and [curve.questions_per_rider for curve in first.result.curves] == [(2,)] * 3
    assert saved.saved_rehearsal(import_project(export_project(project))) == first

    project.change_scenario(lambda old: old.changed(site_status={f"S{n}": "forbidden" for n in range(9)}))
    saved.start_rehearsal(project).finished.wait()
    assert "nothing to ask" in saved.rehearsal_failure(project)
    assert saved.saved_rehearsal(project) == first._replace(outdated=True)


def test_the_saved_format_opens():
    project, document = Project.create("Saved"), json.loads((ROOT / "tests/fixtures/v3/rehearsal.json").read_text())
    project.store.update("rehearsal", lambda _: document)
    settings, result, _ = saved.saved_rehearsal(project)
    assert settings.riders == 8 and result.notes[0].startswith("A simulation")
    assert result.curves[1].name == "Published method" and result.curves[1].questions_per_rider[0] == 2
