"""python -m benchmarks.dashboard: how long the demo's pages take to answer, from the click to the end of the script."""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.tables import replace_section, table
from bexsp.resources import BUNDLE
from tests.support.browser import Dashboard, chromium, click, enter, go

PAGES = ("City and sites", "Trips and demand", "Plan", "What if", "Stress test", "Charging", "Scenario")
# Resolves with the seconds from the next input event until the page with this title is there and its script has run.
_STOPWATCH = """title => { window.waited = new Promise(done => {
  let start;
  for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => start ??= performance.now(), true);
  const app = document.querySelector("[data-test-script-state]");
  const arrived = () => document.querySelector("h1")?.textContent.includes(title);
  let ran = !arrived();  // a quick page switch may never be shown as running
  const watcher = new MutationObserver(() => {
    ran ||= start && app.dataset.testScriptState == "running";
    if (start && ran && app.dataset.testScriptState == "notRunning" && arrived()) {
      watcher.disconnect();
      done((performance.now() - start) / 1000);
    }
  });
  watcher.observe(app, {attributeFilter: ["data-test-script-state"], childList: true, subtree: true});
  setTimeout(() => done(NaN), 20000);
}); }"""


def _timed(page: Any, title: str, act: Callable[[], object]) -> float:
    page.evaluate(_STOPWATCH, title)
    act()
    return float(page.evaluate("window.waited"))


def _round(page: Any, state: str) -> tuple[str, ...]:
    switches = {title: _timed(page, title, partial(go, page, title)) for title in PAGES}
    slider = _timed(page, PAGES[-1], partial(page.get_by_role("slider").press, "ArrowLeft"))
    slowest = max(switches, key=switches.__getitem__)
    print(state, switches)
    return state, f"{median(switches.values()):.2f}", f"{switches[slowest]:.2f} ({slowest})", f"{slider:.2f}"


def main() -> None:
    with TemporaryDirectory() as folder, chromium() as browser:
        os.environ.update(BEXSP_HOME=folder, BEXSP_TILE_URL="")
        with Dashboard(browser, Path(folder)) as dashboard:
            page = dashboard.open()
            click(page, "Open the demo")
            enter(page, "Time limit (s)", 600)
            started = time.monotonic()
            click(page, "Run")
            page.get_by_text("Best plan so far").wait_for()
            first_plan = time.monotonic() - started
            page.locator(".js-plotly-plot .legend").wait_for()  # else the first switch would time this chart too
            rows = [_round(page, "First visit, during a solve"), _round(page, "Later, during a solve")]
            click(page, "Stop")
            page.get_by_role("button", name="Stop").first.wait_for(state="detached")
            rows.append(_round(page, "With no solve"))
    said = table(("When", "Page switch, median s", "Slowest s", "Slider s"), rows)
    said += f"\n\nIn the browser the first plan shows {first_plan:.1f} s after Run."
    print(said)
    replace_section(BUNDLE / "docs" / "benchmarks.md", "dashboard", said)


if __name__ == "__main__":
    main()
