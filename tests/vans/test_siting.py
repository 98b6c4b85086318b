"""Chargers for the vans, on the grid town. `tests/support/van_chargers.py` works the usual case out by hand."""

import math
from functools import partial

import pytest

from bexsp.errors import InfeasibleError, InputError
from bexsp.vans.siting import wording
from bexsp.vans.siting.book import Book
from bexsp.vans.siting.settings import SitingSettings
from tests.support.van_chargers import DRIVING, FAR, KM_PRICE, NEAR, STOP, study_for
from tests.support.vans import listed, place


@pytest.fixture
def study(outcome, city):
    return partial(study_for, outcome, city.streets)


def said(study):
    return " ".join([*wording.warnings(study), *wording.findings(study), *wording.mean_findings(study)])


def test_the_plan_for_the_mean_fails_in_winter_and_costs_more_once_mended(study):
    found = study()
    assert found.built["id"].tolist() == ["Near"] and found.unaided.stranded == ["A"]
    assert (found.investment, found.charger_cost, found.driving_cost) == pytest.approx((1500, 200, DRIVING))
    assert found.by_season["days"].tolist() == pytest.approx([80, 20])
    mean = found.mean
    assert (mean.built, mean.added, [each.verdict for each in mean.seasons]) == (["Far"], ["Mid"], ["holds", "fails"])
    assert (mean.promises, mean.cost) == pytest.approx((150 + DRIVING, 320 + DRIVING))
    for words in ("mean of 19 °C fails in Winter", "It is proven", "1 more charger, at Mid", "120 USD more"):
        assert words in said(found)
    assert "50 h a year at chargers on the way. At their rate that is 1,250 USD" in said(found)
    # At -9 °C Near gives 3.67 blocks and needs Far. At 10 °C Far gives 8.24, and Mid 6.17.
    curve = found.curve.set_index("celsius")
    assert (curve["cost"] - DRIVING).round().to_dict() == {-9: 350, -5: 200, 0: 170, 10: 170, 19: 150, 25: 150, 30: 150}
    assert curve["cost_of_plan"].tolist() == pytest.approx([math.nan] + 6 * [200 + DRIVING], nan_ok=True)
    assert curve["cost_of_mean"].dropna().index.tolist() == [19, 25, 30]


def test_rounds_that_merely_need_changing_are_no_failure(study):
    """One round of 18 blocks gets home from the charger at A with 7.63 at the mean, and lacks 0.88 in winter."""
    stops = listed(place("A", 6, 0), place("B", 4, 3))
    found = study({"stop_file": stops, "charger_file": listed(place("Old", 6, 0))}, site_file=None)
    assert found.by_season["km"].tolist() == pytest.approx([3.6, 5.2]) and found.built.empty
    assert [(each.verdict, each.broken) for each in found.mean.seasons] == [("holds", 0), ("reroute", 1)]
    assert found.mean.cost - found.mean.promises == pytest.approx(20 * 1.6 * KM_PRICE)
    assert "needs other rounds in Winter" in said(found) and "need no new charger" in said(found)


@pytest.mark.parametrize(("batteries", "verdict"), [(10, "unknown"), (100, "fails")])
def test_a_failure_is_called_proven_only_if_other_calls_cannot_help(study, batteries, verdict):
    """At 0 °C the way home from Far takes four charges, and each needs a call before the next."""
    stops = listed(*(place(name, 7, 2, batteries=batteries) for name in "AB"))
    sites = listed(NEAR, FAR)
    found = study({"stop_file": stops}, seasons="Summer:25:292; Winter:0:73", site_file=sites, revisits=True)
    assert found.mean.seasons[1].verdict == verdict and ("It is proven" in said(found)) == (verdict == "fails")


def test_a_long_range_needs_no_charger_unless_the_cold_shortens_it(study):
    found = study({"range_km": 4})
    assert "need no charger on their rounds" in said(found) and "holds in every season" in said(found)
    assert found.curve["cost"].tolist() == pytest.approx([DRIVING] * 7)
    shortened = study({"range_km": 4}, range_loss_percent=25)  # 2.8 km at -5 °C
    assert shortened.built["id"].tolist() == ["Near"] and shortened.by_season["charges"].tolist() == [0, 1]


def test_a_charger_that_only_saves_driving_is_built_if_it_pays(study):
    """It saves 8 blocks on 80 days."""
    vans = {"stop_file": listed(place("A", 6, 0), place("B", 4, 3))}
    sites, saving = listed(place("New", 6, 0)), 80 * 1.6 * KM_PRICE
    found = study(vans, site_file=sites)
    assert found.unaided.cost - found.cost == pytest.approx(saving - 150) and "could do without" in said(found)
    assert study(vans, site_file=sites, running_cost=saving - 99).built.empty


def test_stops_beyond_every_charger_are_left_out_and_doubts_are_told(study):
    vans = {"stop_file": listed(STOP, place("Out", 7, 7)), "shift_hours": 1}
    found = study(vans, seasons="Cold:-10:30", site_file=listed(NEAR, FAR, place("Lost", 40, 0)))
    assert "At -10 °C (Cold) it is beyond the range of 2.8 km" in found.left_out.set_index("id")["reason"]["Out"]
    # 18 min of driving, a call of 15, and two charges.
    for words in ("leave out 1 stop", "guess for Cold (-10 °C)", "no street is near: 1 site", "takes 1.6 h"):
        assert words in said(found)
    with pytest.raises(InfeasibleError, match="longer than the 3 km that are allowed"):
        study(longest_round_km=3)


def test_a_stopped_search_keeps_its_plan_and_claims_no_comparison(study, monkeypatch):
    added, add = [], Book.add
    monkeypatch.setattr(Book, "add", lambda *arguments: added.append(add(*arguments)))
    found = study(stop=lambda: bool(added))
    assert len(found.built) == 1 and found.mean is None and found.curve.empty and "was stopped" in said(found)


@pytest.mark.parametrize(
    ("seasons", "message"),
    [("Winter:0", "is no season"), ("A:0:9; A:1:9", "Two seasons"), ("", "Give 1 to 12"), ("A:99:9", "cannot be '99'")],
)
def test_wrong_seasons_are_refused(seasons, message):
    with pytest.raises(InputError, match=message):
        SitingSettings(seasons=seasons)


def test_a_charger_that_pays_only_in_the_warm_is_found_for_the_mean(study):
    """It costs 320 a year, and saves 289 on the 80 summer days, or 361 on 100 days at the mean."""
    stops = listed(place("A", 6, 0), place("B", 4, 3))
    found = study({"stop_file": stops}, site_file=listed(place("New", 6, 0)), running_cost=220)
    assert found.built.empty and found.mean.built == ["New"] and found.mean.seasons[1].verdict == "reroute"
    assert found.curve.set_index("celsius")["cost"][30] == pytest.approx(320 + DRIVING)


@pytest.mark.parametrize(("other", "blamed"), [(place("Lost", 40, 0), False), (place("Out", 7, 7), True)])
def test_the_sites_are_blamed_only_for_stops_beyond_the_range(study, other, blamed):
    found = study({"stop_file": listed(place("A", 2, 0), other)}, site_file=listed(place("S", 1, 0)), revisits=True)
    assert found.built.empty and len(found.left_out) == 1
    assert ("do not bring every stop into reach" in said(found)) == blamed
    assert ("twice in a row" in found.left_out["reason"][0]) == blamed


def test_the_cheaper_of_two_sites_at_a_corner_is_kept(study):
    found = study(site_file=listed(place("Dear", 4, 0, cost=9000), NEAR))
    assert found.sites["id"].tolist() == ["Near"] and "costs no more: 1 site (Dear)" in " ".join(found.notes)


def test_unknown_stations_are_named(study):
    words = said(study({"range_km": 4, "charger_stations": ("gone",)}, not_at=("typo",)))
    assert "and so ignored: typo." in words and "and so ignored: gone." in words


@pytest.mark.parametrize("revisits", [True, False])
def test_a_proof_with_revisits_names_the_rule_against_two_charges_in_a_row(study, revisits):
    found = study(
        {"charger_file": listed(place("Old", 0, 1))}, revisits=revisits, seasons="Summer:25:292; Winter:-9:73"
    )
    assert found.mean.seasons[1].verdict == "fails" and found.unaided.stranded == ["A"]
    for sentences in (wording.findings(found), wording.mean_findings(found)):
        assert ("twice in a row" in " ".join(sentences)) == revisits
