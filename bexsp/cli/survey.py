"""`bexsp survey`: choose sites by asking riders."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from bexsp.cli import flags, survey_extras
from bexsp.cli.groups import given_in, with_groups
from bexsp.cli.survey_file import editing, has_replies
from bexsp.errors import InputError

if TYPE_CHECKING:
    from bexsp.inputs.tables.hints import Hints
    from bexsp.survey.method.options import Options

SurveyFile = Annotated[Path, Argument(help="The file that `survey start` wrote.")]
TimeLimit = Annotated[float | None, Option(help="Seconds to search for sites, and as many for the bound.", min=0)]
Period = Literal["day", "week", "month", "year"]
_MOST_LISTED = 20  # problems of one file

app = Typer(
    help="Choose sites by asking riders, where there are no trips.", no_args_is_help=True, rich_markup_mode=None
)


@dataclass(frozen=True)
class Terms:
    """The names are those of `SurveySettings`."""

    frequency_per: Annotated[Period | None, Option(help="The period of the frequencies. [default: week]")] = None
    running_cost_per: Annotated[
        Period | None, Option(help="The period of the running costs and the profit. [default: the frequencies']")
    ] = None
    questioning: Annotated[Literal["default", "published"] | None, Option(help="How questions are chosen.")] = None
    seed: flags.Seed = None


@dataclass(frozen=True)
class Reading:
    """The names are those of `Hints`."""

    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, Option(help="Text encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None

    def hints(self) -> Hints:
        from bexsp.inputs.tables.hints import Hints

        return Hints(**given_in(self))


@app.command()
@with_groups
def start(
    *,
    sites: Annotated[Path, Option(help="A table of sites with setup_cost and running_cost.")],
    riders: Annotated[Path, Option(help="A table with rider, use_case, frequency and optionally requirement.")],
    budget: Annotated[float, Option(help="The most that setting up the sites may cost.")],
    revenue: Annotated[float, Option(help="What a swap earns.")],
    out: flags.Out,
    terms: Terms,
    setup_cost: Annotated[float | None, Option(help="For sites that have none.")] = None,
    running_cost: Annotated[float | None, Option(help="For sites that have none.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="MEANING=NAME", help="Name a column of either table, such as rider=Alias.")
    ] = None,
    crs: Annotated[str | None, Option(help="Coordinate system of the sites, such as EPSG:27700.")] = None,
    reading: Reading,
    riders_sheet: Annotated[str | None, Option(help="The riders' sheet; --sheet names that of the sites.")] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite a survey that has answers.")] = False,
) -> None:
    """Begin a survey, and write its file."""
    from bexsp.survey.files import write_survey
    from bexsp.survey.rider_files import RIDER_COLUMNS, read_riders
    from bexsp.survey.settings import SurveySettings
    from bexsp.survey.site_files import read_candidates
    from bexsp.survey.starting import new_survey
    from bexsp.survey.wording import several

    flags.check_writable(out, sites, riders)
    if not replace and has_replies(out):
        raise InputError(f"{out} is a survey that has answers. Give --out another name, or add --replace to lose them.")
    settings = SurveySettings(budget=budget, revenue=revenue, **given_in(terms))
    settings = settings.changed(running_cost_per=terms.running_cost_per or settings.frequency_per)
    columns = flags.pairs(column, "--column")
    of_riders = {meaning: columns.pop(meaning) for meaning in RIDER_COLUMNS if meaning in columns}
    hints = reading.hints().changed(columns=columns, crs=crs)
    candidates = read_candidates(
        sites, hints=hints, setup_cost=setup_cost, running_cost=running_cost, per=settings.running_cost_per
    )
    people = read_riders(riders, hints.changed(columns=of_riders, sheet=riders_sheet), per=settings.frequency_per)
    survey = new_survey(candidates, people, settings)
    write_survey(survey, out)
    for note in survey.notes:
        flags.tell(note)
    print(
        f"Started a survey of {several(len(survey.sites), 'site')} and {several(len(survey.riders), 'rider')}, with "
        f"{several(len(survey.use_cases), 'use case')} and {several(len(survey.requirements), 'requirement')}. "
        f"Frequencies are per {settings.frequency_per}, and running costs per {settings.running_cost_per}."
    )


@app.command()
def questions(
    survey: SurveyFile,
    *,
    out: flags.Out,
    fill_in: Annotated[
        bool, Option("--fill-in", help="Add columns to answer in. A name that ends in .xlsx always has them.")
    ] = False,
    more: Annotated[
        bool, Option("--more", help="Make a new round although no answer has come since the last.")
    ] = False,
    rider: Annotated[
        str | None, Option(help="Write only this rider's questions. It makes no new round while any question is open.")
    ] = None,
    time_limit: TimeLimit = None,
) -> None:
    """Write the next round, with the questions that are still open. No rows once nothing is left to ask."""
    from bexsp.disk import write_atomically
    from bexsp.export.survey import hand_out_csv, hand_out_workbook, questions_csv
    from bexsp.survey.rounds import next_round
    from bexsp.survey.wording import quoted, several

    flags.check_writable(out, survey)
    with editing(survey) as held:
        if rider is not None and rider not in held.survey.riders:
            raise InputError(f"The survey has no rider {quoted(rider)}. Choose one of its pseudonyms.")
        before = len(held.survey.questions)
        if rider is None or more or not held.survey.open_questions():
            held.survey = next_round(held.survey, _options(time_limit), more=more)
    after = held.survey
    write = hand_out_workbook if out.suffix.lower() == ".xlsx" else hand_out_csv if fill_in else questions_csv
    write_atomically(out, write(after, rider))
    new, waiting = len(after.questions) - before, len(after.open_questions())
    if rider is not None:
        print(f"Round {after.round}: {several(len(after.open_questions(rider)), 'open question')} for {quoted(rider)}.")
    elif waiting:
        print(f"Round {after.round}: {several(new, 'new question')}, and {waiting - new:,} still open from before.")
    else:
        print("Nothing is left to ask.")


@app.command()
@with_groups
def answers(
    survey: SurveyFile,
    files: Annotated[list[Path], Argument(help="Tables with question, site and rating, or a zip of them.")],
    reading: Reading,
) -> None:
    """Read answers. Good rows count even where others are refused, and a refused row is kept with its reason."""
    from bexsp.survey.answer_files import AnswerFile, read_answer_files
    from bexsp.survey.answering import take_files

    with editing(survey) as held:
        found = [each for path in files for each in read_answer_files(path, reading.hints())]
        held.survey, receipts = take_files(held.survey, [each for each in found if isinstance(each, AnswerFile)])
    failures = [str(each) for each in found if isinstance(each, InputError)]
    for receipt in receipts:
        print(receipt.summary)
        for line in (*receipt.notes, *receipt.problems[:_MOST_LISTED]):
            flags.tell(line)
        if len(receipt.problems) > _MOST_LISTED:
            flags.tell(f"And {len(receipt.problems) - _MOST_LISTED:,} more, which `bexsp survey replies` lists.")
        if receipt.is_useless:
            failures.append(f"No row of {receipt.source} is an answer. Mend the rows named above, and read it again.")
    if failures:
        raise InputError(" ".join(failures))


@app.command()
def plan(
    survey: SurveyFile,
    *,
    as_json: flags.AsJson = False,
    budget: Annotated[float | None, Option(help="Change the survey's budget.")] = None,
    revenue: Annotated[float | None, Option(help="Change the survey's revenue per swap.")] = None,
    time_limit: TimeLimit = None,
) -> None:
    """Choose sites by the answers so far, and say whether to ask on."""
    from bexsp.export.survey import result_document, result_lines
    from bexsp.survey.rounds import update_plan
    from bexsp.survey.starting import with_settings

    with editing(survey) as held:
        held.survey = with_settings(
            held.survey, held.survey.settings.changed(**flags.given(budget=budget, revenue=revenue))
        )
        if not held.survey.is_planned or time_limit is not None:
            held.survey = update_plan(held.survey, _options(time_limit))
    result = held.survey.results[-1]
    if as_json:
        print(json.dumps(result_document(held.survey, result), indent=2))
    else:
        print("\n".join(result_lines(held.survey, result)))


@app.command()
def replies(survey: SurveyFile, *, out: flags.Out) -> None:
    """Write every row that was ever read, with what became of it."""
    from bexsp.disk import write_atomically
    from bexsp.export.spreadsheets import safe_csv
    from bexsp.survey.files import read_survey
    from bexsp.survey.tables import reply_table

    flags.check_writable(out, survey)
    table = reply_table(read_survey(survey))
    write_atomically(out, safe_csv(table))
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in table["outcome"].value_counts().items())
    print(f"Rows: {counts or 'none yet'}.")


@app.command()
def withdraw(
    survey: SurveyFile,
    delivery: Annotated[int, Argument(help="The number that `survey answers` gave the file.")],
    *,
    undo: Annotated[bool, Option("--undo", help="Count its answers again.")] = False,
) -> None:
    """Stop counting the answers of a file that was read by mistake. They stay in the survey's file."""
    from bexsp.survey import answering

    with editing(survey) as held:
        held.survey = answering.withdraw(held.survey, delivery, not undo)
    print(f"The answers of {held.survey.deliveries[delivery - 1].source} {'count again' if undo else 'do not count'}.")


app.command()(survey_extras.pages)
app.command()(with_groups(survey_extras.rehearse))


def _options(time_limit: float | None) -> Options | None:
    from bexsp.survey.method.options import Options

    return None if time_limit is None else Options(seconds=time_limit, bound_seconds=time_limit)
