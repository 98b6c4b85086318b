"""The survey file as commands change it, without losing answers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bexsp.errors import InputError, StorageError

if TYPE_CHECKING:
    from bexsp.survey.record import Survey


@dataclass
class Held:
    """A survey that a command is changing."""

    survey: Survey


@contextmanager
def editing(path: Path) -> Iterator[Held]:
    """Save the survey if the block replaces it, but never over what another command has saved meanwhile."""
    from bexsp.survey.files import read_survey, write_survey

    stamp = _stamp(path)
    before = read_survey(path)
    held = Held(before)
    yield held
    if held.survey is not before:
        if _stamp(path) != stamp:
            raise StorageError(f"Another command changed {path} meanwhile, so this one saved nothing. Run it again.")
        write_survey(held.survey, path)


def _stamp(path: Path) -> tuple[int, ...] | None:
    if not path.is_file():
        return None
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


def has_replies(path: Path) -> bool:
    """A survey that cannot be read, such as a newer one, may have some."""
    from bexsp.survey.files import FORMAT, read_survey

    try:
        return bool(read_survey(path).deliveries)
    except InputError:
        return path.is_file() and FORMAT.encode() in path.read_bytes()
