import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from bexsp.engine.compiling import Compilation
from tests.support import ROOT


def note_process():
    with Path(os.environ["PROCESSES"]).open("a") as file:
        print(os.getpid(), file=file)


def test_nothing_compiles_until_it_is_wanted_and_then_once_in_the_background():
    calls, gate = [], threading.Event()
    wanted = Compilation(lambda: calls.append(gate.wait(60)))
    Compilation(lambda: calls.append("unwanted"))
    future = wanted.start()
    assert not future.done() and not future.cancel() and wanted.start() is future
    gate.set()
    future.result()
    assert calls == [True]


@pytest.mark.parametrize("apart", [False, True])
def test_an_error_reaches_whoever_waits(apart):
    with pytest.raises(ZeroDivisionError):
        Compilation(lambda: 1 / 0).start(apart=apart).result()


def test_apart_a_child_goes_first(tmp_path, monkeypatch):
    monkeypatch.setenv("PROCESSES", str(tmp_path / "processes"))
    Compilation(note_process).start(apart=True).result()
    child, parent = map(int, (tmp_path / "processes").read_text().split())
    assert child != parent == os.getpid()


def test_a_program_that_ends_takes_its_child_along(tmp_path):
    (tmp_path / "endless.py").write_text("import time\ndef work():\n    time.sleep(120)\n")
    script = """
import time, psutil, endless
from bexsp.engine.compiling import Compilation
Compilation(endless.work).start(apart=True)
while not (children := psutil.Process().children()):
    time.sleep(0.01)
print(children[0].pid)
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    child = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, timeout=60)
    assert not psutil.pid_exists(int(child))
