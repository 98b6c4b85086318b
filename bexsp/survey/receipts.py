"""What became of the replies that were just taken in."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from bexsp.survey.evidence import conflicts_of
from bexsp.survey.record import Answer, Delivery, Reply, Survey
from bexsp.survey.scale import FILL_IN_SITE
from bexsp.survey.wording import several


@dataclass(frozen=True)
class Receipt:
    """Each row is new, repeated, changed, refused or unfilled. Its texts hold what users wrote."""

    source: str
    delivery: int | None = None  # its number in the survey; None if it had no reply
    read_before: bool = False  # as that delivery
    new: int = 0
    late: int = 0  # of the new ones, those to a question of an earlier round
    repeated: int = 0  # the same answer again
    changed: int = 0  # another answer to an answered question
    unfilled: int = 0
    refused: tuple[Reply, ...] = ()
    conflicts: tuple[str, ...] = ()  # those that it brought
    notes: tuple[str, ...] = ()

    @property
    def is_useless(self) -> bool:
        """Whether it has rows that are refused, and none that is an answer."""
        return bool(self.refused) and not (self.new or self.repeated or self.changed or self.read_before)

    @property
    def summary(self) -> str:
        """One or two sentences."""
        if self.read_before:
            return f"{self.source} was already read, as delivery {self.delivery}. Nothing has changed."
        if self.delivery is None:
            cure = f"Fill in '{FILL_IN_SITE}' and 'rating'" if self.unfilled else "Add a row for each"
            return f"{self.source} holds no answers. {cure}, and read it again."
        counts = {
            "late, and counted all the same": self.late,
            "repeated": self.repeated,
            "changed": self.changed,
            "left blank": self.unfilled,
            "refused": len(self.refused),
        }
        others = "".join(f"; {count:,} {what}" for what, count in counts.items() if count)
        return f"{self.source} (delivery {self.delivery}): {several(self.new, 'new answer')}{others}."

    @property
    def problems(self) -> list[str]:
        """A line for each refused row and each conflict."""
        return [*(f"Row {reply.row} of {self.source}: {reply.fault}" for reply in self.refused), *self.conflicts]


def receipts_for(before: Survey, after: Survey) -> list[Receipt]:
    """For each of the deliveries that `after` has more."""
    latest, conflicts, receipts = dict(before.answers), _new_conflicts(before, after), []
    for number, delivery in _added(before, after):
        new = late = repeated = changed = 0
        for answer in filter(None, (reply.answer for reply in delivery.replies)):
            if answer.question not in latest:
                new += 1
                late += after.question(answer.question).round < delivery.round
            elif latest[answer.question] == answer:
                repeated += 1
            else:
                changed += 1
            latest[answer.question] = answer
        receipts.append(
            Receipt(
                delivery.source,
                number,
                new=new,
                late=late,
                repeated=repeated,
                changed=changed,
                refused=tuple(reply for reply in delivery.replies if reply.fault),
                conflicts=tuple(conflicts.get(number, ())),
            )
        )
    return receipts


def _added(before: Survey, after: Survey) -> list[tuple[int, Delivery]]:
    return list(enumerate(after.deliveries, 1))[len(before.deliveries) :]


def _new_conflicts(before: Survey, after: Survey) -> dict[int, list[str]]:
    """By the added delivery that brought the later answer, or else by the last one about its requirement."""
    by_answer: dict[Answer, int] = {}
    by_requirement: dict[int, int] = {}
    for number, delivery in _added(before, after):
        for answer in filter(None, (reply.answer for reply in delivery.replies)):
            by_answer.setdefault(answer, number)
            by_requirement[after.question(answer.question).requirement] = number
    found = conflicts_of(after) if by_answer else []
    known = set(conflicts_of(before)) if found else set()
    brought: dict[int, list[str]] = defaultdict(list)
    for conflict in found:
        if conflict not in known:
            last = by_requirement[after.question(conflict.later.question).requirement]
            brought[by_answer.get(conflict.later, last)].append(conflict.text)
    return brought
