"""Keep kernels' machine code on disk, and never load any that is stale or damaged.

numba's own cache looks only at the file that holds a kernel, fails on a truncated file, and numbers its entries in an
index that two processes can write at once. This one has no index. Each kernel and signature has one file, which is
replaced whole and starts with a seal: a digest of the kernel's fingerprint and of the rest of the file.
"""

from __future__ import annotations

import hashlib
import pickle
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

from bexsp.disk import write_atomically
from bexsp.engine.fingerprint import describe_type, fingerprint
from bexsp.errors import StorageError

_SEAL_BYTES = hashlib.sha256().digest_size
_NAME_DIGITS = 16  # of a digest in a file's name; Windows limits the length of paths
_KEPT_UNUSED = 30 * 24 * 3600  # seconds; then the files of renamed kernels and former signatures go


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, compiled: Any) -> None:
        """Raises RuntimeError if numba finds no folder that may be written to."""
        self._compiled = compiled
        self._format = CompileResultCacheImpl(compiled.py_func)
        self._folder = Path(self._format.locator.get_cache_path()) / "kernels"

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have it compiled."""
        context.refresh()
        path, expected = self._path(signature, context.codegen()), fingerprint(self._compiled)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != _seal(expected, code):
            return None
        with suppress(OSError):
            path.touch()
        return self._format.rebuild(context, pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        """A full disk costs only the time to compile again."""
        if not self._format.check_cachable(result):
            return
        code = dumps(self._format.reduce(result))
        with suppress(OSError, StorageError):
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path(signature, result.codegen), _seal(fingerprint(self._compiled), code) + code)
            self._remove_unused()

    def _path(self, signature: Any, codegen: Any) -> Path:
        """Pythons and processors that share a folder each have their own files."""
        function = self._compiled.py_func
        name = (function.__module__, function.__qualname__)
        variant = repr((name, describe_type(signature), sys.implementation.cache_tag, codegen.magic_tuple()))
        return self._folder / f"{function.__name__}-{hashlib.sha256(variant.encode()).hexdigest()[:_NAME_DIGITS]}"

    def _remove_unused(self) -> None:
        for path in self._folder.iterdir():
            with suppress(OSError):  # another process was quicker
                if path.stat().st_mtime < time.time() - _KEPT_UNUSED:
                    path.unlink()


def _seal(kernel_fingerprint: bytes, code: bytes) -> bytes:
    return hashlib.sha256(kernel_fingerprint + code).digest()
