"""From an Instance to a checked Plan. Knows nothing of maps or of a planner's files."""

from bexsp.solvers.options import Options
from bexsp.solvers.result import OperatorStats, Progress, Result
from bexsp.solvers.run import solve

__all__ = ["OperatorStats", "Options", "Progress", "Result", "solve"]
