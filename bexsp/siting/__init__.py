"""From an Instance to a checked Plan. Knows nothing of maps or of a planner's files."""

from bexsp.siting.options import Options
from bexsp.siting.result import OperatorStats, Progress, Result
from bexsp.siting.solving import solve

__all__ = ["OperatorStats", "Options", "Progress", "Result", "solve"]
