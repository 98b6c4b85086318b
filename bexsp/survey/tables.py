"""A survey as tables, for pages and files. Their cells hold users' text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from bexsp.survey.advice import change_of, gap, questions_per_rider
from bexsp.survey.evidence import conflicts_of
from bexsp.survey.record import Question, Result, Survey
from bexsp.survey.scale import SITE_SEPARATOR


def question_table(survey: Survey, questions: Sequence[Question]) -> pd.DataFrame:
    """question, rider, use_case, requirement, sites. A shared requirement stands under its first use case."""
    ids, rows = [site.id for site in survey.sites], []
    for question in questions:
        need = survey.requirements[question.requirement]
        shown = SITE_SEPARATOR.join(ids[site] for site in question.sites.tolist())
        rows.append((question.number, need.rider, need.use_cases[0], need.label, shown))
    return pd.DataFrame(rows, columns=["question", "rider", "use_case", "requirement", "sites"])


def site_table(survey: Survey, result: Result | None = None) -> pd.DataFrame:
    """A row per site: the fields of `Site`, and by the result `chosen`, `confirmed_swaps` and `predicted_swaps`."""
    table = pd.DataFrame([vars(site) for site in survey.sites]).astype(dict.fromkeys(("lon", "lat", "x", "y"), float))
    table = table.drop(columns="cost_has_period").assign(chosen=False, confirmed_swaps=0.0, predicted_swaps=0.0)
    for use in result.chosen if result else ():
        table.loc[use.site, ["chosen", "confirmed_swaps", "predicted_swaps"]] = [True, use.confirmed, use.predicted]
    return table


def rider_table(survey: Survey) -> pd.DataFrame:
    """A row per rider, with counts and no answers: use_cases, asked, answered, open."""
    cases = Counter(use_case.rider for use_case in survey.use_cases)
    asked = Counter(survey.requirements[question.requirement].rider for question in survey.questions)
    waiting = Counter(survey.requirements[question.requirement].rider for question in survey.open_questions())
    rows = [(each, cases[each], asked[each], asked[each] - waiting[each], waiting[each]) for each in survey.riders]
    return pd.DataFrame(rows, columns=["rider", "use_cases", "asked", "answered", "open"])


def round_table(survey: Survey) -> pd.DataFrame:
    """A row per result. `sites_changed` counts those that came in or went out, and is NaN with nothing to compare."""
    rows = []
    for each in survey.results:
        change = change_of(survey, each)
        changed = len(change.added) + len(change.removed) if change else float("nan")
        profits = (each.confirmed, each.predicted, each.upper_bound)
        rows.append((each.round, questions_per_rider(survey, each), *profits, gap(each), len(each.chosen), changed))
    profit_columns = ["confirmed", "predicted", "upper_bound"]
    return pd.DataFrame(
        rows, columns=["round", "questions_per_rider", *profit_columns, "gap", "sites", "sites_changed"]
    )


def delivery_table(survey: Survey) -> pd.DataFrame:
    """A row per file or form that was taken in, with counts and no answers."""
    rows = [
        (number, each.source, each.round, len(each.replies), sum(bool(r.fault) for r in each.replies), each.withdrawn)
        for number, each in enumerate(survey.deliveries, 1)
    ]
    return pd.DataFrame(rows, columns=["delivery", "source", "round", "rows", "refused", "withdrawn"])


def reply_table(survey: Survey) -> pd.DataFrame:
    """Every row that was ever taken in, as it was written, with its `outcome` and any `fault`."""
    overruled = {each.earlier for each in conflicts_of(survey) if each.earlier.question != each.later.question}
    rows = []
    for number, delivery in enumerate(survey.deliveries, 1):
        for reply in delivery.replies:
            answer = reply.answer
            if answer is None:
                outcome = "refused"
            elif delivery.withdrawn:
                outcome = "withdrawn"
            elif survey.answers[answer.question] is answer:
                is_late = survey.question(answer.question).round < delivery.round
                outcome = "contradicted" if answer in overruled else "counted, late" if is_late else "counted"
            else:
                outcome = "repeated" if survey.answers[answer.question] == answer else "replaced"
            rows.append(
                (number, delivery.source, reply.row, reply.question, reply.site, reply.rating, outcome, reply.fault)
            )
    return pd.DataFrame(rows, columns=["delivery", "source", "row", "question", "site", "rating", "outcome", "fault"])
