"""What a result means: how it differs from the round before, how far it can be trusted, and whether to ask on."""

from __future__ import annotations

from typing import Literal, NamedTuple

from bexsp.inputs.report import WARNING
from bexsp.survey.record import Result, Survey
from bexsp.survey.wording import several

_PROVEN = 1e-6  # a gap that is only rounding
_CLOSE = 0.05  # a gap at which few planners would trouble their riders again
_LITTLE_GAIN = 0.01  # of the predicted profit: sites that are no more than this better count as equally good
_STEADY = 0.03  # of the predicted profit: a change in it that counts as none
_ENOUGH_CONFIRMED = 0.8  # of the predicted profit, so that a settled plan does not rest on estimates
_STEADY_ROUNDS = 2
_ENOUGH_ANSWERED = 0.5  # of the questions, for a lack of change to mean something


class Change(NamedTuple):
    """From the result of an earlier round. Profits are differences."""

    since_round: int
    added: tuple[str, ...]  # ids
    removed: tuple[str, ...]
    confirmed: float
    predicted: float
    upper_bound: float

    @property
    def text(self) -> str:
        """One sentence."""
        moved = f"{several(len(self.added), 'site')} came in and {len(self.removed):,} went out"
        sites = moved if self.added or self.removed else "the sites are the same"
        return f"Since round {self.since_round}, {sites}, and the predicted profit changed by {self.predicted:+,.2f}."


class Advice(NamedTuple):
    """ "stop" rests on the bound; "settled" only on further answers having stopped improving the plan."""

    verdict: Literal["ask", "settled", "stop"]
    text: str


def gap(result: Result) -> float:
    """The most by which other sites could beat the confirmed profit, as a share of the bound: from 0 to 1."""
    room = result.upper_bound - result.confirmed
    return min(room / max(abs(result.upper_bound), room), 1.0) if room > 0 else 0.0


def questions_per_rider(survey: Survey, result: Result) -> float:
    """Those answered, over all riders."""
    return result.answered / len(survey.riders)


def change_of(survey: Survey, result: Result) -> Change | None:
    """None for the first result, and where the budget or another term of the profit has changed in between."""
    earlier = _comparable(survey, result)
    if not earlier:
        return None
    before = earlier[-1]
    return Change(
        before.round,
        tuple(survey.sites[site].id for site in result.sites if site not in before.sites),
        tuple(survey.sites[site].id for site in before.sites if site not in result.sites),
        result.confirmed - before.confirmed,
        result.predicted - before.predicted,
        result.upper_bound - before.upper_bound,
    )


def advice_on(survey: Survey, result: Result) -> Advice:
    """Whether another round is worth the riders' time."""
    room = f"{result.upper_bound - result.confirmed:,.2f} a {result.settings.running_cost_per}"
    if gap(result) <= _PROVEN:
        return Advice(
            "stop", "You can stop asking. If the answers are true, no other sites within the budget earn more."
        )
    if result.complete:
        return Advice(
            "stop",
            f"Nothing is left to ask. The search ended before its proof: other sites could earn up to {room} more.",
        )
    if not result.answered:
        return Advice("ask", "No question is answered yet, so this plan says nothing. Hand out a round.")
    if gap(result) <= _CLOSE:
        return Advice(
            "stop",
            f"You can stop asking. If the answers are true, further ones can gain at most {room}, which is "
            f"{gap(result):.1%} of the upper bound.",
        )
    if reason := _why_unsettled(survey, result):
        return Advice("ask", f"Ask another round. {reason} The answers leave room for {room} more than is confirmed.")
    return Advice(
        "settled",
        f"Stopping is reasonable: the last {_STEADY_ROUNDS} rounds improved the sites by {_LITTLE_GAIN:.0%} at most, "
        f"and at least {_ENOUGH_CONFIRMED:.0%} of the predicted profit is confirmed. That is no proof. The "
        f"answers leave room for {room} more, and ruling that out can take many more questions.",
    )


def caveats(survey: Survey, result: Result) -> list[str]:
    """What must be said beside the figures. Those that begin with `WARNING` doubt them."""
    said = [
        "The confirmed profit and the upper bound hold if every answer is true, and count only the riders in the "
        "survey. A wrong answer that contradicts no other cannot be noticed."
    ]
    if result.conflicts:
        said.append(
            f"{WARNING}The answers have {several(result.conflicts, 'conflict')}, so not all are true. The later "
            "answers were used. If those are the wrong ones, the best profit can lie outside these figures."
        )
    if result.revision != survey.revision:
        said.append(f"{WARNING}Answers or settings have changed since this plan was made. Update the plan.")
    if unanswered := len(survey.questions) - len(survey.answers):
        said.append(f"Still open: {several(unanswered, 'question')}. They count as unknown, not as 'none suits'.")
    if result.answered and not result.chosen:
        said.append(
            f"{WARNING}No site is predicted to earn its running cost from these riders. Check that the frequencies are "
            f"per {result.settings.frequency_per} and the running costs per {result.settings.running_cost_per}. If the "
            "riders stand for many more, raise their frequencies in proportion."
        )
    return said


def recent_results(survey: Survey, result: Result) -> list[Result]:
    """Those of the rounds just before, by which a plan is judged to have settled. None of them if there are too few."""
    earlier = _comparable(survey, result)
    return earlier[-_STEADY_ROUNDS:] if len(earlier) >= _STEADY_ROUNDS else []


def _comparable(survey: Survey, result: Result) -> list[Result]:
    """The results of earlier rounds under the same terms."""
    terms = result.settings.terms
    return [each for each in survey.results if 0 < each.round < result.round and each.settings.terms == terms]


def _why_unsettled(survey: Survey, result: Result) -> str | None:
    """The first reason, as a sentence. Sites may come and go in a settled plan, if they are about as good."""
    recent = recent_results(survey, result)
    if not recent or result.gain is None:
        return "It is too early to tell whether the plan holds."
    since = [question for question in survey.questions if recent[0].round < question.round <= result.round]
    for questions in (since, survey.questions):
        if sum(question.number in survey.answers for question in questions) < _ENOUGH_ANSWERED * len(questions):
            return "Too many questions are open to tell whether the plan holds."
    if result.predicted <= 0:
        return "No profit is predicted yet."
    if result.gain > _LITTLE_GAIN * result.predicted:
        return f"The last {_STEADY_ROUNDS} rounds still found better sites, by {result.gain / result.predicted:.1%}."
    if any(abs(each.predicted - result.predicted) > _STEADY * result.predicted for each in recent):
        return "The predicted profit is still moving."
    if result.confirmed < _ENOUGH_CONFIRMED * result.predicted:
        return f"Less than {_ENOUGH_CONFIRMED:.0%} of the predicted profit is confirmed."
    return None
