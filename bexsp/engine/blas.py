"""Keep numpy's linear algebra on one thread while any run is under way.

Its idle threads spin after each product, which takes a fifth of two cores from the solver's own.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits


class _OneThread:
    def __init__(self) -> None:
        self._lock, self._runs = threading.Lock(), 0
        self._limits: Any = None

    @contextmanager
    def during(self) -> Iterator[None]:
        """Runs may overlap: the last one to end restores the caller's setting."""
        with self._lock:
            if not self._runs:
                self._limits = threadpool_limits(1, "blas")
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._limits.restore_original_limits()


one_blas_thread = _OneThread().during
