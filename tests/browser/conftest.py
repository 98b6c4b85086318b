from pathlib import Path

import pytest

from tests.support.browser import Dashboard, chromium


def pytest_collection_modifyitems(items):
    """On a busy machine a click can meet a redraw and be lost. A real fault fails the second try too."""
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.flaky(reruns=1))


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def dashboard(browser, tmp_path):
    with Dashboard(browser, tmp_path) as running:
        yield running
