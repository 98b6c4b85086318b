"""Tiny kernels in a package of their own. Each run is a new process, as after an edit or an upgrade."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

SOURCES = {
    "constants.py": "FACTOR = 2\nOFFSET = 0\n",
    "shapes.py": """
from typing import NamedTuple
class Pair(NamedTuple):
    left: int
    right: int
""",
    "inner.py": """
from bexsp.engine.kernels import inlined, kernel
from tiny import constants
from tiny.constants import FACTOR
@kernel
def scaled(x):
    return FACTOR * x
@inlined
def shifted(x):
    return x + constants.OFFSET
@kernel
def one():
    return 1
""",
    "outer.py": """
from bexsp.engine.kernels import kernel
from tiny.inner import one, scaled, shifted
@kernel
def by_constant(x):
    return scaled(x)
@kernel
def by_attribute(x):
    return shifted(x)
@kernel
def by_callee(x):
    return x + one()
@kernel
def by_field(pair):
    return pair.left
@kernel
def alone(x):
    return x if x <= 2 else alone(x - 1)
""",
}
RUN = """
import json
from tiny import outer
from tiny.shapes import Pair
calls = {"by_constant": 5, "by_attribute": 5, "by_callee": 5, "by_field": Pair(left=3, right=4), "alone": 5}
values = {name: getattr(outer, name)(argument) for name, argument in calls.items()}
print(json.dumps([values, [name for name in calls if getattr(outer, name).stats.cache_misses]]))
"""
VALUES = {"by_constant": 10, "by_attribute": 5, "by_callee": 6, "by_field": 3, "alone": 2}
ALL = list(VALUES)


class Package:
    def __init__(self, folder):
        self.folder, self.user_cache = folder / "tiny", folder / "user"
        self.folder.mkdir()
        for name, source in SOURCES.items():
            (self.folder / name).write_text(source)

    def start(self, script=RUN):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        environment |= {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(self.user_cache)}
        command = [sys.executable, "-B", "-W", "error", "-c", script]
        return subprocess.Popen(command, cwd=self.folder.parent, env=environment, stdout=subprocess.PIPE)

    def run(self, script=RUN):
        """Each kernel's value, and the kernels that had to be compiled."""
        return output_of(self.start(script))

    def edit(self, name, old, new):
        source = (self.folder / name).read_text()
        assert old in source
        (self.folder / name).write_text(source.replace(old, new))

    def files(self, pattern="*"):
        return sorted((self.folder / "__pycache__" / "kernels").glob(pattern))


def output_of(process):
    output, _ = process.communicate()
    assert process.returncode == 0
    return json.loads(output)


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    package = Package(tmp_path_factory.mktemp("first_run"))
    assert package.run() == [VALUES, ALL]
    return package.folder / "__pycache__"


@pytest.fixture
def compiled(package, first_run):
    """The package with a full cache."""
    shutil.copytree(first_run, package.folder / "__pycache__")
    return package


def test_processes_that_compile_at_once_leave_a_cache_that_serves_the_next(package):
    for process in [package.start(), package.start()]:
        assert output_of(process)[0] == VALUES
    assert package.run() == [VALUES, []]


def test_an_edit_in_another_file_compiles_just_the_kernels_that_it_changes(compiled):
    files = compiled.files("by_[ac]*")
    compiled.edit("constants.py", "FACTOR = 2\nOFFSET = 0", "FACTOR = 3\nOFFSET = 4")
    compiled.edit("inner.py", "return 1", "return 2")
    compiled.edit("shapes.py", "left: int\n    right: int", "right: int\n    left: int")
    assert compiled.run() == [VALUES | {"by_constant": 15, "by_attribute": 9, "by_callee": 7}, ALL[:-1]]
    assert files and compiled.files("by_[ac]*") == files


@pytest.mark.parametrize(
    "change",
    [
        "import numba; numba.__version__ += '.1'",
        "from bexsp.engine import kernels; kernels._OPTIONS['fastmath'] = False",
    ],
    ids=["numba", "options"],
)
def test_another_compiler_compiles_anew(compiled, change):
    assert compiled.run(change + RUN) == [VALUES, ALL]


def test_damaged_files_are_rebuilt(compiled):
    damages = [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[:999] + b"?!" + whole[1001:]]
    for n, path in enumerate(compiled.files()):
        path.write_bytes(damages[n % len(damages)](path.read_bytes()))
    assert compiled.run() == [VALUES, ALL]
    assert compiled.run() == [VALUES, []]


def test_files_go_once_they_have_long_been_unused(compiled):
    for path in compiled.files():
        os.utime(path, (0, 0))
    compiled.edit("outer.py", "alone", "renamed")
    compiled.run(RUN.replace("alone", "renamed"))
    assert not compiled.files("alone-*") and len(compiled.files("by_*")) == 4


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache by XDG_CACHE_HOME")
def test_a_read_only_package_uses_the_users_cache(package):
    (package.folder / "__pycache__").touch()  # permissions do not bind root
    package.run()
    assert package.run() == [VALUES, []]
    assert list(package.user_cache.rglob("alone-*"))


@pytest.mark.parametrize("blocked", [["tiny/__pycache__", "user"], ["tiny/__pycache__/kernels"]], ids=["all", "late"])
def test_kernels_run_where_nothing_can_be_saved(package, tmp_path, blocked):
    for name in blocked:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert package.run() == [VALUES, ALL]


def test_numba_stays_as_it_was_for_the_users_own_code(package):
    script = """
import json, os, numba
def state():
    settings = {name: repr(value) for name, value in vars(numba.config).items() if name.isupper()}
    return settings, dict(os.environ), list(numba.core.caching.CacheImpl._locator_classes)
before = state()
from tiny import outer
outer.alone(1)
print(json.dumps(state() == before))
"""
    assert package.run(script) is True
