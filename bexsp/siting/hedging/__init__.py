"""Progressive hedging over the days of an instance (docs/hedging.md). Start at `method.py`."""
