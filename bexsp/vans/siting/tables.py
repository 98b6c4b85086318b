"""A study of chargers in tables."""

from __future__ import annotations

import math

import pandas as pd

from bexsp.analysis.compare import described
from bexsp.vans import wording
from bexsp.vans.result import CHARGER, DEPOT, STOP
from bexsp.vans.siting.result import ONLY_FOR_ROUTES, ChargerStudy

_VERDICTS = {
    "holds": "Its rounds hold",
    "reroute": "Needs other rounds",
    "fails": "Fails (proven)",
    "unknown": "No rounds found",
}


def charger_table(study: ChargerStudy) -> pd.DataFrame:
    """A row per charger that is built or used, with its charges a year, as text."""
    charges = study.calls[study.calls["kind"] == CHARGER]
    a_year = charges["season"].map(study.by_season["days"]).groupby(charges["id"]).sum()
    sites = study.sites[study.sites["built"] | study.sites["id"].isin(a_year.index)]
    return pd.DataFrame(
        {
            "Charger": wording.labels(sites),
            f"Paid once ({study.currency})": ["exists" if s.existing else f"{s.cost:,.0f}" for s in sites.itertuples()],
            f"A year ({study.currency})": [f"{cost:,.0f}" for cost in sites["yearly_cost"]],
            "Charges a year": [f"{a_year.get(site, 0):,.0f}" for site in sites["id"]],
        }
    )


def season_table(study: ChargerStudy) -> pd.DataFrame:
    """A row per season, as text. Rounds, kilometres and charges are a day's."""
    settings = study.settings
    return pd.DataFrame(
        {
            "Season": season.name,
            "°C": f"{season.celsius:g}",
            "Days with rounds": f"{row.days:,.1f}".removesuffix(".0"),
            "Rounds a day": f"{row.rounds:,}",
            "Km a day": f"{row.km:,.1f}",
            "Charges a day": f"{row.charges:,}",
            "Least km left": f"{row.lowest:,.1f}",
            f"Driving ({study.currency})": f"{row.cost:,.0f}",
        }
        for season, row in zip(settings.seasons, study.by_season.itertuples(), strict=True)
    )


def mean_table(study: ChargerStudy) -> pd.DataFrame:
    """How the plan for the mean temperature does in each season, as text. It is empty if that was not tried."""
    trials = zip(study.settings.seasons, study.mean.seasons, strict=True) if study.mean else ()
    return pd.DataFrame(
        {
            "Season": season.name,
            "Rounds that run out": f"{trial.broken:,}",
            "Km a day with its chargers": "" if trial.km is None else f"{trial.km:,.1f}",
            "The plan for the mean": _VERDICTS[trial.verdict],
        }
        for season, trial in trials
    )


def temperature_table(study: ChargerStudy) -> pd.DataFrame:
    """The cost a year against temperature, as text."""
    titles = {
        "chargers": "Best number of chargers",
        "cost": "Cost with those",
        "cost_of_plan": "With the plan's",
        "cost_of_mean": "With the mean's",
    }
    figures = study.curve[list(titles)].map(lambda value: "none found" if math.isnan(value) else f"{value:,.0f}")
    return pd.concat([study.curve["celsius"].map("{:g} °C".format).rename("All year at"), figures], axis=1).rename(
        columns=titles
    )


def rounds_list(study: ChargerStudy) -> pd.DataFrame:
    """A row per call, season by season and round by round."""
    calls, names = study.calls, dict(enumerate(season.name for season in study.settings.seasons))
    first = ~calls.duplicated(["season", "round"])
    return pd.DataFrame(
        {
            "Season": calls["season"].map(names),
            "Round": calls["round"],
            "Task": calls["kind"].map({DEPOT: "Return", STOP: "Stop", CHARGER: "Charge"}).mask(first, "Leave"),
            "Place": calls["name"].where(calls["name"] != "", calls["id"]),
            "Id": calls["id"],
            "Batteries to exchange": calls["batteries"],
            "Km from the last call": calls["km"].round(2),
            "Range on arrival (km)": calls["range_in"].round(2),
            "Range on leaving (km)": calls["range_out"].round(2),
            "Latitude": calls["lat"].round(6),
            "Longitude": calls["lon"].round(6),
        }
    )


def assumptions(study: ChargerStudy) -> list[tuple[str, str]]:
    """The title and the value in words of each setting of the siting, and of the vans' that count in it."""
    settings = study.settings
    words = {
        "seasons": "; ".join(f"{each.name} at {each.celsius:g} °C on {each.days:g} days" for each in settings.seasons),
        "site_file": str(settings.site_file or "none"),
    }
    plain = settings.changed(site_file=None)
    own = [(title, words.get(name, value)) for (name, _), (title, value) in zip(plain, described(plain), strict=True)]
    return [*own, *wording.assumptions(study.vans, without=ONLY_FOR_ROUTES)]
