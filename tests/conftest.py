import pytest

from tests.support import town


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the user's saved work, and none can reach a public server."""
    monkeypatch.setenv("BEXSP_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("BEXSP_TILE_URL", "")
    for name in ("BEXSP_NOMINATIM_URL", "BEXSP_OVERPASS_URL"):
        monkeypatch.setenv(name, "unset://")
    monkeypatch.delenv("BEXSP_DASK_SCHEDULER", raising=False)


@pytest.fixture(scope="session")
def town_files(tmp_path_factory):
    return town.write_files(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def city(town_files):
    return town.read_city(town_files)


@pytest.fixture(scope="session")
def outcome(city):
    return town.solve_town(city)
