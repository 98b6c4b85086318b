"""The method `milp`: Pyomo writes the exact model and HiGHS solves it, in a process of its own.

Neither Pyomo's model building nor HiGHS's presolve can be interrupted, and both take much memory.
A child process can be ended at once, and gives the memory back.
"""

from __future__ import annotations

import json
import os
import queue
import subprocess
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bexsp.errors import InfeasibleError, NoPlanError
from bexsp.model import write_instance
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.board import Board
from bexsp.siting.exact.formulation import check_size
from bexsp.siting.problem import Problem

_POLL = 0.05  # seconds between two looks at the halt flag


def solve_milp(problem: Problem, board: Board, seed: int, relaxed: str = "") -> None:
    """`relaxed` names what may be fractional and is then rounded up: "", "modules" or "all"."""
    check_size(board.instance)
    with TemporaryDirectory(prefix="bexsp-") as folder:
        write_instance(board.instance, Path(folder, "instance.json"))
        command = [sys.executable, "-m", "bexsp.siting.exact.milp_process", folder, str(seed), relaxed]
        search_path = os.pathsep.join([str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")])
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": search_path.rstrip(os.pathsep)},
        ) as child:
            lines: queue.SimpleQueue[str] = queue.SimpleQueue()
            reader = threading.Thread(target=_forward, args=(child, lines), daemon=True)
            reader.start()
            try:
                _follow(problem, board, lines)
            finally:
                child.kill()
                reader.join()


def _forward(child: subprocess.Popen[str], lines: queue.SimpleQueue[str]) -> None:
    for line in child.stdout or ():
        lines.put(line)
    lines.put("")


def _follow(problem: Problem, board: Board, lines: queue.SimpleQueue[str]) -> None:
    """Hand the child's layouts and bounds to the board, until it ends or the run halts."""
    while not board.halt[0]:
        try:
            line = lines.get(timeout=_POLL)
        except queue.Empty:
            continue
        if not line:
            raise NoPlanError("The exact solver ended abruptly, probably out of memory. Use the method 'auto'.")
        message = json.loads(line)
        if "layout" in message and problem.fits(layout := np.array(message["layout"])):
            # HiGHS's own flows carry its tolerances, which the model's check need not accept.
            solution = assign_conclusively(problem, layout, None, board.halt)
            if not solution.shortfall:
                board.offer(layout, solution.assignment)
        if "bound" in message:
            board.prove(message["bound"])
        if message.get("end") == "infeasible":
            raise InfeasibleError
        if "end" in message:
            return
