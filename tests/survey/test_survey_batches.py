"""Many files of answers at once."""

import io
import zipfile
from unittest.mock import Mock

import pytest

from bexsp.errors import InputError
from bexsp.survey import evidence
from bexsp.survey.record import Answer
from bexsp.survey.rounds import next_round
from bexsp.workspace import survey as work
from bexsp.workspace.project import Project
from tests.support.surveys import by_hand


@pytest.fixture
def project():
    project = Project.create("Many files")
    work.put_survey(project, next_round(by_hand()))
    return project


def file(name, row):
    return name, f"question,site,rating\n{row}\n".encode()


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files:
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("in_zip", [True, False])
@pytest.mark.parametrize(
    ("older", "newer"),
    [
        ("answers-001-ann-round-1", "answers-001-ann-round-1 (1)"),
        ("answers-001-ann-round-2(3)", "answers-001-ann-round-10"),
        ("ann (9)", "ann (10)"),
        ("ann", "ann-2"),
        ("ann", "Ann - Copy"),
    ],
)
def test_a_correction_beats_the_older_file(project, older, newer, in_zip):
    files = [file(f"{newer}.csv", "1,b,1"), file(f"{older}.csv", "1,a,1")]
    first, second = work.read_answers(project, [("all.zip", zipped(files))] if in_zip else files)
    assert work.saved_survey(project).answers == {1: Answer(1, 1, 1)}
    assert (first.new, len(first.conflicts), second.changed, len(second.conflicts)) == (1, 0, 1, 1)


def test_other_names_count_in_the_order_given(project):
    work.read_answers(project, [file("monday.csv", "1,a,1"), file("friday.csv", "1,b,1")])
    assert work.saved_survey(project).answers[1].site == 1


def test_bad_members_of_a_zip_are_named_and_hold_up_no_other(project):
    bad = [("empty.csv", b""), ("notes.txt", b"Dear all"), file("torn.csv", "2,c,0.25"), ("z.csv", b"PK\x03\x04")]
    packed = zipped([file("ann.csv", "1,a,1"), *bad, file("zoe.csv", "3,b,1")]).replace(b"0.25", b"0.75")
    errors = [str(each) for each in work.read_answers(project, [("all.zip", packed)]) if isinstance(each, InputError)]
    assert sorted(error.split()[0] for error in errors) == [f"all.zip/{name}" for name, _ in bad]
    assert list(work.saved_survey(project).answers) == [1, 3]


def test_the_answers_are_gone_through_and_saved_once_for_all_files(project, monkeypatch):
    monkeypatch.setattr(evidence, "knowledge_of", rebuilt := Mock(wraps=evidence.knowledge_of))
    monkeypatch.setattr(work, "survey_json", saved := Mock(wraps=work.survey_json))
    files = [file(f"{name}.csv", f"{number},a,1") for name, number in zip("pqrs", (1, 2, 1, 3), strict=True)]
    receipts = work.read_answers(project, files)
    assert [(each.delivery, each.new) for each in receipts] == [(1, 1), (2, 1), (1, 0), (3, 1)]
    assert (rebuilt.call_count, saved.call_count) == (1, 1)
