from pathlib import Path

import pytest

from bexsp.workspace.project import Project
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


@pytest.fixture(scope="session")
def shared_dashboard(tmp_path_factory):
    dashboard = Dashboard(None, tmp_path_factory.mktemp("dashboard"))
    yield dashboard
    dashboard.kill()


@pytest.fixture
def dashboard(shared_dashboard, browser, monkeypatch, request):
    """One server for many tests, since it is slow to start. So their projects are listed too, the newest first.

    A second try gets a new server, and so does the test after one that leaves a run going. For a server with an
    environment of its own, make a `Dashboard`.
    """
    monkeypatch.setenv("BEXSP_HOME", str(shared_dashboard.folder / "home"))
    if getattr(request.node, "execution_count", 1) > 1:
        shared_dashboard.kill()
    earlier = {project.id for project in Project.all()}
    shared_dashboard.begin_test(browser)
    yield shared_dashboard
    shared_dashboard.close_sessions()
    if any(run.active for project in Project.all() if project.id not in earlier for run in project.runs()):
        shared_dashboard.kill()
