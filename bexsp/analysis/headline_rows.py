"""All of a plan's headline figures, in the order in which pages, the report and commands show them."""

from __future__ import annotations

from bexsp.analysis.headlines import headlines, more_headlines
from bexsp.analysis.summary import Summary
from bexsp.scenario.settings import Scenario

Headline = tuple[str, str, str]  # a label, a value with its unit, and an explanation


def headline_rows(summary: Summary, scenario: Scenario) -> list[list[Headline]]:
    """Three rows: what is built and served, the detours, and the costs."""
    stations, modules, coverage, mean_detour, *costs = headlines(summary, scenario)
    more = more_headlines(summary)
    detours = [figure for figure in more if figure[0].endswith("detour")]
    shares = [figure for figure in more if figure not in detours]
    return [[stations, modules, coverage, *shares], [mean_detour, *detours], costs]


def headline_values(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """The same values by their labels."""
    return {label: value for row in headline_rows(summary, scenario) for label, value, _ in row}
