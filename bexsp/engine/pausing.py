"""Let the solver's threads rest while a page is drawn: on two cores they would otherwise double its time.

A pause costs a run some of its time limit, but never changes what a given number of iterations finds.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LONGEST = 1.5  # seconds; a slow page gets no more
_AFTERWARDS = 0.2  # seconds for the browser to show the page
_WORK, _CYCLE = 0.2, 2.0  # the solver works so long in each cycle, so that no number of visitors can starve a run
_NAP = 0.02  # seconds between two looks at whether the pause is over


class Pause:
    """Pages ask for a pause with `during`, and the solver's threads honour it with `wait`."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._until: dict[object, float] = {}  # for each page that is being drawn, or just was

    @property
    def active(self) -> bool:
        """Whether the solver should rest now."""
        with self._lock:
            now = self._clock()
            return now % _CYCLE >= _WORK and any(now < until for until in self._until.values())

    @contextmanager
    def during(self) -> Iterator[None]:
        """Pause while the block runs, and a moment longer."""
        page, latest = object(), self._clock() + _LONGEST
        self._set(page, latest)
        try:
            yield
        finally:
            self._set(page, min(latest, self._clock() + _AFTERWARDS))

    def _set(self, page: object, until: float) -> None:
        with self._lock:
            now = self._clock()
            self._until = {other: end for other, end in self._until.items() if end > now} | {page: until}

    def wait(self) -> None:
        """The solver calls this between its short steps."""
        while self.active:
            time.sleep(_NAP)


pause = Pause()
