"""A survey's questions as spreadsheets, and its result as JSON and as text."""

from __future__ import annotations

import codecs
import math
from typing import Any

import pandas as pd

from bexsp.export.sheets import Book, Cell
from bexsp.export.spreadsheets import safe_csv
from bexsp.survey.advice import advice_on, caveats, change_of, gap, questions_per_rider
from bexsp.survey.evidence import conflicts_of
from bexsp.survey.record import Result, Survey
from bexsp.survey.scale import FILL_IN_SITE, NONE_SUITS, QUESTIONS_SHEET, RATING_MEANINGS, RATING_WORDS, SITE_SEPARATOR
from bexsp.survey.tables import question_table

_LONGEST_CELL = 32_000  # characters; Excel cuts off a cell at 32,767
_NOISE = 3  # decimals of a cent beyond which a bound is only rounding
_DEGREES = "0.000000"
_HOW_TO_ANSWER = (
    f"Each row of the sheet '{QUESTIONS_SHEET}' asks one rider about one journey.",
    "Of the sites in its column 'sites', which would suit best for swapping a battery? The sheet 'Sites' lists them.",
    f"Write that site's id under '{FILL_IN_SITE}'. If no site would do, write '{NONE_SUITS}' and give no rating.",
    "A row that is left blank stays open, and can be answered later.",
    "Under 'rating', write one of these numbers or words:",
)


def questions_csv(survey: Survey, rider: str | None = None) -> bytes:
    """The open questions of all riders or of one. It is for programs, so it has no byte-order mark."""
    return safe_csv(question_table(survey, survey.open_questions(rider))).removeprefix(codecs.BOM_UTF8)


def hand_out_csv(survey: Survey, rider: str | None = None) -> bytes:
    """The same for a spreadsheet, with columns to fill in."""
    return safe_csv(_hand_out(survey, rider))


def hand_out_workbook(survey: Survey, rider: str | None = None) -> bytes:
    """The same as an .xlsx file, with the sites and with instructions."""
    book, table = Book(), _hand_out(survey, rider)
    questions = book.sheet(QUESTIONS_SHEET, (10, 16, 22, 16, 20, 10, 16, 60))
    questions.heading(*table.columns)
    for number, *cells, shown in table.itertuples(index=False):
        questions.row(str(number), *cells, *_in_cells(shown))

    guide = book.sheet("How to answer", (12, 12, 40))
    guide.heading("How to answer")
    for line in _HOW_TO_ANSWER:
        guide.row(line)
    for rating, word in RATING_WORDS.items():
        guide.row(f"{rating:g}", word, RATING_MEANINGS[rating])

    sites = book.sheet("Sites", (22, 40))
    sites.heading("id", "name", *(("longitude", "latitude") if survey.on_map else ()))
    for site in survey.sites:
        if site.status != "forbidden":
            sites.row(site.id, site.name, *(Cell(each, _DEGREES) for each in (site.lon, site.lat) if each is not None))
    return book.content()


def result_document(survey: Survey, result: Result) -> dict[str, Any]:
    """What `bexsp survey plan --json` prints."""
    change, advice = change_of(survey, result), advice_on(survey, result)
    return {
        "sites": [survey.sites[site].id for site in result.sites],
        "confirmed": result.confirmed,
        "predicted": result.predicted,
        "upper_bound": result.upper_bound,
        "profit_per": result.settings.running_cost_per,
        "gap": gap(result),
        "setup_cost": sum(survey.sites[site].setup_cost for site in result.sites),
        "swaps_confirmed": sum(use.confirmed for use in result.chosen),
        "swaps_predicted": sum(use.predicted for use in result.chosen),
        "swaps_wanted": sum(use_case.frequency for use_case in survey.use_cases),
        "round": result.round,
        "answered": result.answered,
        "open_questions": len(survey.open_questions()),
        "questions_per_rider": questions_per_rider(survey, result),
        "change": change and change._asdict(),
        "verdict": advice.verdict,
        "advice": advice.text,
        "conflicts": [conflict.text for conflict in conflicts_of(survey)] if result.conflicts else [],
        "notes": caveats(survey, result),
    }


def result_lines(survey: Survey, result: Result) -> list[str]:
    """What `bexsp survey plan` prints."""
    figures, change = result_document(survey, result), change_of(survey, result)
    bound = math.ceil(round(100 * result.upper_bound, _NOISE)) / 100  # rounding down would claim too much
    return [
        f"Sites: {', '.join(figures['sites']) or 'none'}. "
        f"Setting up costs {figures['setup_cost']:,.2f} of the budget of {result.settings.budget:,.2f}.",
        f"Profit a {figures['profit_per']}: {result.confirmed:,.2f} confirmed, {result.predicted:,.2f} predicted, "
        f"and at most {bound:,.2f} with any sites.",
        f"Questions answered per rider: {figures['questions_per_rider']:.1f}.",
        *([change.text] if change else []),
        figures["advice"],
        *figures["notes"],
        *figures["conflicts"],
    ]


def _hand_out(survey: Survey, rider: str | None) -> pd.DataFrame:
    """The long list of sites comes last, so that the cells to fill in are in sight."""
    questions = survey.open_questions(rider)
    table = question_table(survey, questions)
    table["use_case"] = [", ".join(survey.requirements[question.requirement].use_cases) for question in questions]
    shown = table.pop("sites")
    return table.assign(**{FILL_IN_SITE: "", "rating": "", "survey": survey.id, "sites": shown})


def _in_cells(shown: str) -> list[str]:
    """A list of sites that is too long for one cell goes on in the next."""
    cells = []
    while len(shown) > _LONGEST_CELL and (cut := shown.rfind(SITE_SEPARATOR, 0, _LONGEST_CELL)) > 0:
        cells.append(shown[:cut])
        shown = shown[cut + 1 :]
    return [*cells, shown]
