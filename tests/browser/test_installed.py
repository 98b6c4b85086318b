"""The built wheel, away from the checkout. It borrows this environment's dependencies, so it needs no internet."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from numba.core.caching import UserWideCacheLocator
from playwright.sync_api import expect

from bexsp.ui.shell import PAGES
from tests.support import ROOT
from tests.support.browser import Dashboard, click, go, map_of


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def lend_kernels(site, user_cache):
    """Copy the checkout's compiled kernels to where the installed ones are kept. Any that differ are compiled anew."""
    for kernels in (ROOT / "bexsp").rglob("__pycache__/kernels"):
        module = site / kernels.parents[1].relative_to(ROOT) / "__init__.py"
        folder = user_cache / "numba" / UserWideCacheLocator.get_suitable_cache_subpath(module)
        shutil.copytree(kernels, folder / "kernels", ignore=shutil.ignore_patterns("*.part"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "--wheel-dir", folder, ROOT], check=True)
    target = ["--no-compile", "--target", folder / "site"]
    subprocess.run([*pip, "install", *offline, *target, *folder.glob("*.whl")], check=True)
    # Permissions do not bind root, so a file takes the place of each cache folder as well.
    for package in {module.parent for module in (folder / "site").rglob("*.py")}:
        (package / "__pycache__").touch()
    for path in (folder / "site").rglob("*"):
        path.chmod(0o555)
    yield folder / "site"
    for path in (folder / "site").rglob("*"):
        path.chmod(0o755)


def test_the_wheel_serves_every_page_and_plans_the_demo_from_a_read_only_folder(
    installed, browser, tmp_path, monkeypatch
):
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(installed))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    lend_kernels(installed, tmp_path / "cache")
    before, bexsp = files_in(installed), [sys.executable, "-m", "bexsp"]
    where = subprocess.check_output(
        [sys.executable, "-c", "import bexsp; print(bexsp.__file__)"], cwd=tmp_path, text=True
    )
    assert where.startswith(str(installed))
    assert (installed / "bexsp" / "py.typed").is_file()
    subprocess.run([*bexsp, "plan", "--demo", "--iterations", "2", "--out", "plan.geojson"], cwd=tmp_path, check=True)
    assert len(json.loads((tmp_path / "plan.geojson").read_bytes())["features"]) >= 24

    with Dashboard(browser, tmp_path, [*bexsp, "app", "--no-browser", "--port"], cwd=tmp_path) as dashboard:
        page = dashboard.open()
        click(page, "Open the demo")
        expect(page.get_by_role("heading", level=1)).to_have_text("Scenario")
        for _, title, _ in reversed(list(PAGES.values())[1:]):
            go(page, title)
            expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
        expect(map_of(page).locator("path.site")).to_have_count(500)
        assert "URL: http://127.0.0.1" in dashboard.log and "usage statistics" not in dashboard.log
        assert (dashboard.blocked, dashboard.script_errors) == ([], [])
    assert files_in(installed) == before
