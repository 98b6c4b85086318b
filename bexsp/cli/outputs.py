"""A command's output files, of which one may be open in a spreadsheet."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from bexsp.disk import FileInUseError, write_atomically
from bexsp.errors import StorageError


class Outputs:
    """A file that cannot be replaced does not end the work: it is written beside itself, and `finish` says so."""

    def __init__(self) -> None:
        self._in_use: dict[Path, FileInUseError] = {}

    def write(self, path: Path, content: bytes) -> None:
        """A file may be written many times, and leaves at most one spare."""
        earlier = self._in_use.pop(path, None)
        try:
            write_atomically(path, content)
        except FileInUseError as error:
            self._in_use[path] = error
        if earlier:
            with suppress(OSError):
                earlier.spare.unlink()

    def finish(self) -> None:
        """Raise an error that names each file that is out of date."""
        if self._in_use:
            raise StorageError(" ".join(map(str, self._in_use.values())))
