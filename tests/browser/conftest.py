import pytest

from tests.support.browser import Dashboard, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def dashboard(browser, tmp_path):
    with Dashboard(browser, tmp_path) as running:
        yield running
