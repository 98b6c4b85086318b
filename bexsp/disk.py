"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from bexsp.errors import StorageError


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise StorageError(
            f"Cannot write {path}: {error.strerror}. "
            "Check that the folder exists, may be written to and has free space."
        ) from None
