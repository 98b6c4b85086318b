"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from bexsp.errors import StorageError

_PAUSES = (0.02, 0.1, 0.3)  # seconds between attempts: a virus scanner holds a new file for a moment


class FileInUseError(StorageError):
    """A file could not be replaced, and its new content was saved beside it, as `spare`."""

    def __init__(self, path: Path, spare: Path) -> None:
        super().__init__(
            f"Cannot replace {path}: it is open in another program, such as Excel, or is protected. "
            f"The new one is saved as {spare.name}. Close the old one, and put that in its place."
        )
        self.spare = spare


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file whole, or not at all."""
    draft = draft_of(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            move_into_place(draft, path)
        except PermissionError:
            if not path.is_file():
                raise
            spare = _free_name_beside(path)
            move_into_place(draft, spare)
            raise FileInUseError(path, spare) from None
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise StorageError(
            f"Cannot write {path}: {error.strerror}. "
            "Check that the folder exists, may be written to and has free space."
        ) from None


def draft_of(path: Path) -> Path:
    """A name in the same folder under which to write the file until it is whole."""
    return path.with_name(f".{uuid.uuid4().hex}.part")


def move_into_place(draft: Path, path: Path) -> None:
    """Rename a file so that the new name outlasts a power cut."""
    for pause in _PAUSES:
        try:
            draft.replace(path)
            break
        except PermissionError:
            time.sleep(pause)
    else:
        draft.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Put the folder's list of names on the disk, where that can be asked for: Windows and some shares refuse."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _free_name_beside(path: Path) -> Path:
    stem, dot, endings = path.name.partition(".")
    number = 2
    while (spare := path.with_name(f"{stem} ({number}){dot}{endings}")).exists():
        number += 1
    return spare
