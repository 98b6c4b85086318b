"""Let the solver's threads rest while a page is drawn: on two cores they would otherwise double its time.

A pause costs a run some of its time limit, but never changes what a given number of iterations finds.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LONGEST = 1.0  # seconds; a slow page gets no more
_AFTERWARDS = 0.1  # seconds for the browser to show the page
_BETWEEN = 0.15  # seconds of work between two pauses, so that no number of visitors can starve a run


class Pause:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._until, self._lock = clock, -float("inf"), threading.Lock()

    @property
    def active(self) -> bool:
        return self._clock() < self._until

    @contextmanager
    def during(self) -> Iterator[None]:
        with self._lock:
            granted = self._clock() >= self._until + _BETWEEN
            if granted:
                self._until = self._clock() + _LONGEST
            until = self._until
        try:
            yield
        finally:
            with self._lock:
                if granted and self._until == until:
                    self._until = min(until, self._clock() + _AFTERWARDS)

    def wait(self) -> None:
        """The solver calls this between its short steps."""
        while self.active:
            time.sleep(0.02)


pause = Pause()
