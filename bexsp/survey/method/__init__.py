"""The method behind the rider survey, in arrays with no names and no files. `loop.py` shows how its parts fit."""
