import gc
from functools import cache

import pytest
from streamlit.components.v2 import manifest_scanner

from bexsp.siting.board import Board
from tests.support import town

#: These start first, so that no long file is left to one process at the end.
SLOW = ("tests/browser/", "tests/engine/", "tests/workspace/", "tests/ui/", "tests/routing/", "tests/siting/")
LONGEST_SEARCH = 300  # seconds

# Each AppTest would read the metadata of every installed package again.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Importing makes many objects and little garbage."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.enable()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(folder) for folder in SLOW])


@pytest.fixture(scope="module", autouse=True)
def frozen_heap():
    """The job queue collects garbage after each job. Passing over all that is imported would take half a second."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the user's saved work, and none can reach a public server."""
    monkeypatch.setenv("BEXSP_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("BEXSP_TILE_URL", "")
    for name in ("BEXSP_NOMINATIM_URL", "BEXSP_OVERPASS_URL"):
        monkeypatch.setenv(name, "unset://")
    monkeypatch.delenv("BEXSP_DASK_SCHEDULER", raising=False)


@pytest.fixture
def time_is_up_at(monkeypatch):
    """Call it with a gap. A siting run's time then ends once its plan is proven so good, however fast the machine."""

    def set_gap(gap):
        def seconds_left(board):
            plan = board.plan
            good_enough = plan is not None and plan.gap is not None and plan.gap < gap
            return 0.0 if good_enough else max(LONGEST_SEARCH - board.seconds, 0.0)

        monkeypatch.setattr(Board, "seconds_left", property(seconds_left))

    return set_gap


@pytest.fixture(scope="session")
def town_files(tmp_path_factory):
    return town.write_files(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def city(town_files):
    return town.read_city(town_files)


@pytest.fixture(scope="session")
def outcome(city):
    return town.solve_town(city)
