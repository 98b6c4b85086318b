"""The real dashboard in Chromium. The browser can reach nothing but that server."""

import os
import shutil
import subprocess
import sys
import urllib.request
from contextlib import contextmanager, suppress

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT, free_port, wait_until

PATIENCE = 60_000  # ms
CLICKS = 4
#: The shell comes first: a whole browser also draws its own toolbars, for each session.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
expect.set_options(timeout=PATIENCE)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, (os.environ.get("BEXSP_BROWSER", ""), *BROWSERS))), None)
    if path is None:
        message = "no browser: install Chromium, or set BEXSP_BROWSER to its path"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


class Dashboard:
    def __init__(self, browser, folder, command=None, cwd=ROOT):
        self.browser, self.folder, self.port, self.cwd = browser, folder, free_port(), cwd
        self.url = f"http://127.0.0.1:{self.port}"
        streamlit = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port"]
        self.command = [*(command or streamlit), str(self.port)]
        self.contexts, self.blocked, self.script_errors = [], [], []
        self.server, self._log_start = None, 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.close_sessions()
        self.kill()

    def close_sessions(self):
        while self.contexts:
            self.contexts.pop().close()

    def begin_test(self, browser):
        """Start the server unless it runs, and forget what it and the browser have reported so far."""
        self.browser, self.blocked, self.script_errors = browser, [], []
        self._log_start += len(self.log) if self.server else 0
        if self.server is None or self.server.poll() is not None:
            self.start()

    def start(self):
        with (self.folder / "server.log").open("a") as log:
            self.server = subprocess.Popen(self.command, cwd=self.cwd, stdout=log, stderr=log)
        wait_until(self._answers)

    def kill(self):
        if self.server:
            self.server.kill()
            self.server.wait()

    @property
    def log(self):
        return (self.folder / "server.log").read_text()[self._log_start :]

    def open(self, path="", width=1280, height=900):
        """A page in a browser session of its own."""
        context = self.browser.new_context(viewport={"width": width, "height": height})
        context.set_default_timeout(PATIENCE)
        context.route(lambda url: not url.startswith((self.url, "file:", "blob:", "data:")), self._block)
        self.contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        page.goto(path if path.startswith("file:") else f"{self.url}/{path}")
        return page

    def _block(self, route):
        self.blocked.append(route.request.url)
        route.abort()

    def _answers(self):
        assert self.server.poll() is None, self.log
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"{self.url}/_stcore/health", timeout=2
            ):
                return True
        except OSError:
            return False


def settle(page):
    """Wait until the page's script has run, and what it replaced has gone: that moves the buttons."""
    page.wait_for_timeout(250)
    expect(page.locator('[data-test-script-state="notRunning"]')).to_be_attached()
    expect(page.locator('[data-stale="true"]')).to_have_count(0)


def go(page, title):
    """Open a page by its link. Streamlit drops a click that meets a page redrawing itself, so it may take another."""
    heading, expected = page.get_by_role("heading", level=1), "Plan battery" if title == "Start" else title
    link = page.get_by_test_id("stSidebar").get_by_role("link", name=title)
    for _ in range(CLICKS):
        link.click()
        with suppress(AssertionError):
            expect(heading).to_contain_text(expected, timeout=PATIENCE / CLICKS)
            settle(page)
            if expected in heading.inner_text():
                return
    expect(heading).to_contain_text(expected)


def click(page, label):
    page.get_by_role("button").filter(has=page.get_by_text(label, exact=True)).filter(visible=True).first.click()
    settle(page)


def enter(page, label, value):
    field = page.locator(f'input[aria-label="{label}"]')
    field.fill(str(value))
    field.press("Enter")
    settle(page)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).filter(visible=True).first.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def upload(page, label, path):
    settle(page)
    field = page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input")
    expect(field).to_have_count(1)  # the one before lingers while the page is redrawn
    field.set_input_files(path)


def download(page, label):
    with page.expect_download() as started:
        click(page, label)
    return started.value.path()


def map_of(page):
    return page.frame_locator('iframe[title*="st_folium"]').first


def metric(page, label):
    return (
        page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True)).get_by_test_id("stMetricValue")
    )
