"""Compile an optimiser's kernels in the background, once per process, when that optimiser is first wanted."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

_POLL = 0.05  # seconds

# Ctrl-C reaches the child too. It leaves that to its parent, which would otherwise take over the compiling.
_CHILD = """
import importlib, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
getattr(importlib.import_module(sys.argv[1]), sys.argv[2])()
"""


class Compilation:
    """One per optimiser. `call_each_kernel` is a module's function that calls its kernels with the types of a run."""

    def __init__(self, call_each_kernel: Callable[[], None]) -> None:
        self._call_each_kernel = call_each_kernel
        self._lock = threading.Lock()
        self._future: Future[None] | None = None

    def start(self, *, apart: bool = False) -> Future[None]:
        """Begin, unless that has happened. The future is done once the kernels are ready in this process.

        Compiling holds the GIL most of the time. With `apart` a child process does it, and this one only loads the
        result from disk. That keeps other threads quick, and costs the seconds in which the child starts.
        """
        with self._lock:
            if self._future is None:
                self._future = Future()
                self._future.set_running_or_notify_cancel()  # it is shared, so nobody may cancel it
                threading.Thread(
                    target=self._compile, args=(self._future, apart), name="bexsp-compiler", daemon=False
                ).start()
            return self._future

    def _compile(self, future: Future[None], apart: bool) -> None:
        try:
            if apart:
                self._fill_cache_in_child()
            self._call_each_kernel()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(None)

    def _fill_cache_in_child(self) -> None:
        """If the child fails, this process compiles what is missing, and so meets and reports any real error."""
        work, silent = self._call_each_kernel, subprocess.DEVNULL
        command = [sys.executable, "-P", "-c", _CHILD, work.__module__, work.__name__]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        try:
            child = subprocess.Popen(command, env=environment, stdin=silent, stdout=silent, stderr=silent)
        except OSError:
            return
        with child:
            while child.poll() is None:
                if not threading.main_thread().is_alive():
                    child.kill()
                    raise RuntimeError("The program ended before its kernels were compiled.")
                time.sleep(_POLL)
