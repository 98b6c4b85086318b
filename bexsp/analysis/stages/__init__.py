"""What to build first: nested networks that lead to a chosen plan. Start reading at `planning.py`."""
