"""A sheet of an xlsx, xls or ods workbook.

A few kilobytes can describe billions of cells, and the fast library aborts its process when memory runs out.
So `sheets.py` reads in a child process, which gets memory and processor time in proportion to the file's size.
"""

from __future__ import annotations

import json
import subprocess
import sys
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables import sheets

_WATCH_EVERY = 0.05  # seconds
_LAST_ROW = 2**31 - 1  # row numbers are 32-bit integers


class Sheet(NamedTuple):
    name: str
    rows: list[list[str]]  # only those that hold something
    numbers: list[int]  # of these rows, as the spreadsheet shows them
    others: list[str]  # the sheets with a table that were not read
    lone_cells: int  # left out of a sheet that is too wide
    titles: tuple[str, ...] = ()  # the headings above a web page's table
    text_notes: tuple[str, ...] = ()  # on its encoding

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self.text_notes)
        if self.others:
            notes.append(f"The sheet '{self.name}' was read, and not: {', '.join(self.others)}.")
        if self.lone_cells:
            notes.append(f"{self.lone_cells:,} columns that hold a single cell were not read.")
        return tuple(notes)


def read_sheet(source: Source, name: str | None) -> Sheet:
    """The named sheet, or the visible one with the most values."""
    answer = _ask("dense", source, name)
    if answer is None or "unread" in answer:
        second = _ask("sparse", source, name)
        if answer is None or second is None or "unread" not in second:  # of two complaints the first is plainer
            answer = second
    if answer is None or max(answer.get("numbers", []), default=0) > _LAST_ROW:
        raise InputError(
            f"{source.name} unfolds to far more than a workbook of its size holds. "
            "Copy the table alone to a new file, or save it as CSV."
        )
    return as_sheet(source, answer)


def as_sheet(source: Source, answer: dict[str, Any]) -> Sheet:
    """The sheet in an answer of `sheets.choose_sheet`, or its problem as an error."""
    if "problem" in answer:
        raise InputError(f"{source.name} {answer['problem']}")
    return Sheet(**answer)


def _ask(method: str, source: Source, name: str | None) -> dict[str, Any] | None:
    """The child's answer, or None if it died or went beyond its allowance."""
    megabytes = source.path.stat().st_size / 1e6
    memory = min(limits.WORKBOOK_MEMORY.of(megabytes), psutil.virtual_memory().total / 2)
    seconds = limits.WORKBOOK_SECONDS.of(megabytes)
    # -P keeps the script's folder off the path, where numbers.py would hide the standard module.
    command = [sys.executable, "-P", sheets.__file__, method, str(source.path), name or ""]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            while _within(child.pid, memory, seconds):
                with suppress(subprocess.TimeoutExpired):
                    output, _ = child.communicate(timeout=_WATCH_EVERY)
                    return json.loads(output) if child.returncode == 0 else None
        finally:
            child.kill()
    return None


def _within(pid: int, memory: float, seconds: float) -> bool:
    try:
        process = psutil.Process(pid)
        if psutil.WINDOWS:  # where a virtual environment's python.exe only launches the real one
            process = next(iter(process.children()), process)
        used = process.cpu_times()
        return bool(process.memory_info().rss <= memory and used.user + used.system <= seconds)
    except psutil.Error:  # it has just ended
        return True
