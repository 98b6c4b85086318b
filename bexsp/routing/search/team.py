"""What the threads of one search share: the best plan and the remembered routes."""

from __future__ import annotations

import threading

from bexsp.routing.board import Board
from bexsp.routing.search.breeding import with_newcomer
from bexsp.routing.search.paths import Paths
from bexsp.routing.search.recombining import Stock
from bexsp.routing.search.walk import FASTEST, Found, Ground


class Team:
    """`best` has been replayed on the board."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.ground = Ground(board.problem)
        self.best: Found | None = None
        self.elite: list[Found] = []
        self.stock = Stock()
        self.idle_steps = 0  # since the last better plan
        self.fewest_left_out: dict[int, int] = {}  # by the vans of the attempts that failed
        self.too_slow: set[tuple[int, int]] = set()  # fleets, with a charger speed that gave them no plan
        self._paths = Paths(self.ground)
        self._lock = threading.Lock()

    def submit(self, found: Found | None) -> None:
        """Put the plan on the board, if it is the best."""
        with self._lock:
            if found is None or (self.best is not None and not found.beats(self.best)):
                return
            routes = [route for order in found.orders if (route := self._paths.route(order)) is not None]
            if len(routes) == found.vans:
                self.board.offer(routes)
                self.best, self.idle_steps = found, 0

    def consider(self, found: Found) -> None:
        """Let a round's plan join the elite, if it is good and different enough."""
        with self._lock:
            self.elite = with_newcomer(self.elite, found)

    def useful_speeds(self) -> list[int]:
        """The two slowest charger speeds at which the best plan's fleet may still manage."""
        vans = self.best.vans if self.best else 0
        return [speed for speed in range(FASTEST + 1) if (vans, speed) not in self.too_slow][:2]
