"""A Dask cluster of real processes on loopback."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support import ROOT, free_port


@contextmanager
def local_cluster(folder):
    """A scheduler and two workers: its address, a client, and the workers' processes."""
    distributed = pytest.importorskip("distributed")
    port, processes = free_port(), []
    address = f"tcp://127.0.0.1:{port}"
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["dask_worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
    try:
        for module, *arguments in (["dask_scheduler", "--port", str(port)], worker, worker):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *private]
            processes.append(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
        with distributed.Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield address, client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
