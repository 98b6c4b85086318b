import io
import zipfile

import openpyxl
import pytest

from bexsp.errors import InputError
from bexsp.export.survey import hand_out_csv, hand_out_workbook, questions_csv
from bexsp.survey.advice import caveats
from bexsp.survey.answer_files import read_answer_files
from bexsp.survey.answering import take_answers, take_files, withdraw
from bexsp.survey.record import Answer
from bexsp.survey.rounds import next_round, update_plan
from bexsp.survey.tables import reply_table
from tests.support.surveys import by_hand, truthful

HEAD = "question,site,rating\n"


@pytest.fixture
def take(tmp_path):
    def take(survey, content):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        survey, receipts = take_files(survey, read_answer_files(tmp_path / "a.csv"))
        return survey, receipts[-1]

    return take


@pytest.fixture
def asked():
    return next_round(by_hand())


@pytest.mark.parametrize(
    ("row", "answer"),
    [
        ("1,a,1", (0, 1)),
        ('1.0, B ,"0,75"', (1, 0.75)),
        ("1,'c,50%", (2, 0.5)),
        ("1,c,1/4", (2, 0.25)),
        ("1,a,7.5E-01", (0, 0.75)),
        ("1,a,good", (0, 0.75)),
        ("1,,", (None, 0)),
        ("1,,0", (None, 0)),
        ("1,None,", (None, 0)),
    ],
)
def test_ways_to_write_an_answer(take, asked, row, answer):
    assert take(asked, HEAD + row)[0].answers == {1: Answer(1, *answer)}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("99,a,1", "question '99' is unknown"),
        ("0,a,1", "unknown"),
        ("q1,a,1", "unknown"),
        (",a,1", "number is missing"),
        ("1,z,1", "site 'z' is unknown"),
        ("1,a;b,1", "one site"),
        ("1,a,0.6", "'0.6' is off the scale"),
        ("1,a,0", "off the scale"),
        ("1,a,-1", "off the scale"),
        ("1,a,", "no rating"),
        ("1,,0.5", "no site"),
        ("1,a,0,75", "more values than the header"),
    ],
)
def test_a_bad_row_is_kept_with_its_reason_and_holds_up_no_other(take, asked, row, fault):
    survey, receipt = take(asked, f"{HEAD}2,c,0.5\n3,b,1\n{row}\n")
    assert list(survey.answers) == [2, 3]
    (problem,) = receipt.problems
    assert problem.startswith("Row 4 of a.csv")
    assert fault in problem
    assert reply_table(survey)["outcome"].tolist() == ["counted", "counted", "refused"]
    assert reply_table(survey)["site"].iloc[-1] == row.split(",")[1]


def test_a_site_that_was_not_shown(take, asked):
    survey = next_round(take_answers(asked, truthful(asked))[0])
    assert "'a' was not shown in question 4" in take(survey, HEAD + "4,a,1")[1].problems[0]


def test_a_one_among_school_marks_is_not_taken_for_the_best_rating(take, asked):
    survey, receipt = take(asked, HEAD + "1,a,1\n2,b,4\n3,c,3\n")
    assert (survey.answers, receipt.is_useless) == ({}, True)


def test_another_riders_or_surveys_rows_are_refused(take, asked):
    rows = f"question,site,rating,rider,survey\n1,a,1,bob,\n2,a,1,ann,survey-0\n3,a,1,B?b,{asked.id}\n"
    assert list(take(asked, rows)[0].answers) == [3]


def test_ids_that_a_spreadsheet_changed_or_that_look_like_no_answer(take):
    survey = next_round(by_hand(ids=["007", "none", "01", "001"]))
    survey, receipt = take(survey, HEAD + "1,7,1\n2,none,1\n3,1,1\n")
    assert [answer.site for answer in survey.answers.values()] == [0, 1]
    assert "fits 2 of the sites" in receipt.problems[0]


def test_the_same_file_again_cannot_undo_a_correction_but_withdrawing_can(take, asked):
    first, _ = take(asked, HEAD + "1,a,0.5\n2,c,0.5\n")
    corrected, receipt = take(first, HEAD + "1,a,1\n2,c,0.5\n")
    assert (receipt.new, receipt.changed, receipt.repeated) == (0, 1, 1)
    assert "ann said in question 1 that a is best, at 0.5, and in the same question" in receipt.problems[0]
    assert reply_table(corrected)["outcome"].tolist() == ["replaced", "counted", "counted", "repeated"]
    again, receipt = take(corrected, "\ufeffQuestion;Site;Rating\r\n1;a;0,5\r\n2;c;0,5\r\n")
    assert again is corrected
    assert "already read" in receipt.summary
    assert withdraw(corrected, 2).answers == first.answers
    assert withdraw(withdraw(corrected, 2), 2, False).answers == corrected.answers
    with pytest.raises(InputError, match="no delivery 0"):
        withdraw(corrected, 0)


def test_a_contradiction_lifts_the_bound_and_is_said_beside_it(take):
    survey, _ = take(next_round(by_hand(budget=1)), HEAD + "1,,\n2,,\n3,a,0.5\n")
    survey = next_round(survey)
    assert survey.result.upper_bound == pytest.approx(4 * 0.5 - 1)
    survey, receipt = take(survey, HEAD + "4,b,1\n")
    assert "question 3 that a is best, at 0.5, and in question 4 that b is best, at 1" in receipt.problems[0]
    assert "Update the plan" in " ".join(caveats(survey, survey.result))
    survey = update_plan(survey)
    assert (survey.result.sites, survey.result.upper_bound) == ([1], pytest.approx(4 * 1 - 1))
    assert "1 conflict" in caveats(survey, survey.result)[1]
    assert reply_table(survey)["outcome"].tolist()[2:] == ["contradicted", "counted"]


def test_a_blank_in_a_hand_out_is_no_answer(take, asked):
    assert "holds no answers" in take(asked, hand_out_csv(asked))[1].summary
    filled = hand_out_csv(asked).replace(b"home,,", b"home,a,Ideal").replace(b"work,,", b"work,none,")
    survey, receipt = take(asked, filled)
    assert survey.answers == {1: Answer(1, 0, 1), 2: Answer(2, None, 0)}
    assert receipt.unfilled == 1
    assert b"ann" not in hand_out_csv(asked, "bob")
    _, receipt = take(asked, "question,sites,site,rating\n1,a;b;c,a,1\n2,a;b;c,,\n")
    assert "means that none suits" in receipt.notes[0]


def test_the_workbook_keeps_text_as_text_and_long_lists_whole_and_comes_back(take):
    ids = ["=1+1", "-2", *(f"{number:0>100}" for number in range(1, 400))]
    survey = next_round(by_hand(ids=ids))
    assert b"'=1+1;'-2;" in questions_csv(survey)
    book = openpyxl.load_workbook(io.BytesIO(hand_out_workbook(survey)))
    sheet = book["Questions"]
    assert (sheet["H2"].data_type, f"{sheet['H2'].value};{sheet['I2'].value}") == ("s", ";".join(ids))
    sheet["E2"], sheet["F2"], sheet["E4"], sheet["F4"] = -2, 0.75, 5, "Poor"
    book.save(saved := io.BytesIO())
    assert take(survey, saved.getvalue())[0].answers == {1: Answer(1, 1, 0.75), 3: Answer(3, 6, 0.25)}


def test_only_questions_for_a_spreadsheet_have_a_byte_order_mark():
    survey = next_round(by_hand(ids="aé站"))
    assert questions_csv(survey).startswith(b"question,") and "é;站".encode() in questions_csv(survey)
    assert hand_out_csv(survey).startswith(b"\xef\xbb\xbf")


def test_empty_rows_and_repeated_headers_are_no_replies_but_keep_their_numbers(take, asked):
    survey, _ = take(asked, f"{HEAD}1,a,1\n\n , ,\n{HEAD}3, b ,1\n")
    assert [(reply.row, reply.site) for reply in survey.deliveries[0].replies] == [(2, "a"), (6, "b")]


def test_a_zip_of_riders_files(take, asked):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("ann.csv", HEAD + "1,a,1\n")
        archive.writestr("bob.csv", HEAD + "3,b,1\n")
    assert set(take(asked, packed.getvalue())[0].answers) == {1, 3}
