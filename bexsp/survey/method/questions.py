"""One interaction with a rider."""

from typing import NamedTuple

from bexsp.arrays import Ints


class Question(NamedTuple):
    """Which of these sites suits this requirement best, and how well?"""

    requirement: int
    sites: Ints  # those shown; never empty


class Answer(NamedTuple):
    """The best of the sites shown with its rating; or None and 0 if none suits."""

    question: Question
    site: int | None
    rating: float
