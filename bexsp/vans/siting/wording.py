"""A study of chargers in a planner's words, the same on the page, in the report and on the command line."""

from __future__ import annotations

from collections.abc import Iterator

from bexsp.analysis.proof import counted
from bexsp.inputs.report import WARNING, is_warning, some_of
from bexsp.model.temperature import FITTED_RANGE, MILD, outside_fit
from bexsp.scenario.settings import DAYS_A_YEAR
from bexsp.vans.result import STOP
from bexsp.vans.settings import HOUR, VanSettings
from bexsp.vans.siting.result import ChargerStudy, MeanPlan, km_price
from bexsp.vans.siting.settings import SitingSettings
from bexsp.vans.wording import labels

INFERRED = (
    "The curve's coefficients are inferred from a study of cars' fast charging, and are no measurement of your vehicle."
)
MODEL = (
    "This counts rounds, not vans, and has no clock: opening hours are not kept, and each round starts with a full "
    "battery. Its cost leaves out the vans and the time at stops, at chargers and at the depot, which the tab Routes "
    "has. That tab looks for the fewest vans, so its kilometres may differ."
)
BEST_FOUND = "These are the best chargers and rounds found in the time, and cheaper ones may exist."
NOT_IN_A_ROW = " This assumes that a round never charges twice in a row at one charger."
_UNLIKE = 2.0  # the factor beyond which the curve and the van charger's power do not describe the same charger
_MOST_NAMED = 3  # places in a sentence
_INSTANT = 1e-6  # minutes


def headlines(study: ChargerStudy) -> dict[str, str]:
    """By their labels."""
    return {
        "Chargers to build": f"{len(study.built):,}",
        "Paid once": _money(study, study.investment),
        "Chargers a year": _money(study, study.charger_cost),
        "Driving a year": _money(study, study.driving_cost),
    }


def of_seasons(settings: SitingSettings) -> Iterator[str]:
    """What is doubtful about them, before any search."""
    if outside := [f"{each.name} ({each.celsius:g} °C)" for each in settings.seasons if outside_fit(each.celsius)]:
        yield (
            f"{WARNING}The charging curve was fitted from {FITTED_RANGE[0]:g} to {FITTED_RANGE[1]:g} °C, so it is a "
            f"guess for {some_of(outside)}."
        )
    days = sum(season.days for season in settings.seasons)
    if abs(days - DAYS_A_YEAR) > 1:
        yield f"The seasons have {days:,g} days in all. They are scaled to a year, in these proportions."


def warnings(study: ChargerStudy) -> list[str]:
    """What the planner must not miss."""
    said, vans = list(filter(is_warning, (*of_seasons(study.settings), *study.notes))), study.vans
    if len(study.left_out):
        stops, names = counted(len(study.left_out), "stop"), some_of(labels(study.left_out))
        said.insert(0, f"{WARNING}The figures leave out {stops} that cannot be served in every season: {names}.")
    longest, shift = study.by_round["minutes"].max(), vans.latest_return - vans.start
    if longest > shift + _INSTANT:
        said.append(
            f"{WARNING}With its calls and charges the longest round takes {longest / HOUR:,.1f} h, and the shift has "
            f"{shift / HOUR:g} h. Lower 'Longest round (km)' under More settings, or shorten a charge."
        )
    if not vans.depot_charger and study.by_season["rounds"].max() > 1:
        said.append(
            f"{WARNING}Each round starts with a full battery, but the vans are set not to charge at the depot in the "
            "day. They may then need spare batteries, or be more."
        )
    return said


def findings(study: ChargerStudy) -> list[str]:
    """The answer in sentences."""
    built, unaided, vehicles = study.built, study.unaided, f"{study.vans.vehicle}s"
    total = f"{_money(study, study.cost)} a year"
    if built.empty:
        return [_none_needed(study), f"Driving costs {total}.", *_waiting(study)]
    said = [f"Build {counted(len(built), 'charger')}. With the driving, that costs {total}."]
    if unaided.stranded:
        said.append(
            f"With no new charger, the {vehicles} cannot reach {counted(len(unaided.stranded), 'stop')} and get back "
            f"in {study.settings.coldest.name}: {_stops(study, unaided.stranded)}.{_proviso(study, [])}"
        )
    elif unaided.cost is not None:
        said.append(
            f"The {vehicles} could do without, by going back to the depot more often. That would cost "
            f"{_money(study, unaided.cost - study.cost)} a year more in all."
        )
    return [*said, *_waiting(study)]


def mean_findings(study: ChargerStudy) -> list[str]:
    """Whether a plan for the mean temperature lasts the year. The first sentence is the verdict."""
    mean, settings = study.mean, study.settings
    if mean is None:
        return ["The search was stopped before this was tried. Run it again."]
    plan = f"A plan for the mean of {settings.mean_celsius:g} °C"
    worst = mean.seasons[settings.seasons.index(settings.coldest)]
    when = f"in {settings.coldest.name}, at {settings.coldest.celsius:g} °C"
    builds = f"It builds {_chargers(study, mean.built)}, and promises {_money(study, mean.promises)} a year."
    broken = f"{worst.broken:,} of its {counted(mean.rounds, 'round')} would run out of range."
    stops = f"{counted(len(worst.stranded), 'stop')}: {_stops(study, worst.stranded)}"
    said = {
        "holds": [f"{plan} holds in every season.", builds],
        "reroute": [f"{plan} needs other rounds {when}, but no other charger.", f"{builds} In that cold {broken}"],
        "fails": [
            f"{plan} fails {when}.",
            f"{builds} It is proven that no round can then serve {stops}.{_proviso(study, mean.built)}",
        ],
        "unknown": [
            f"{plan} may fail {when}.",
            f"{builds} In that cold {broken} No others were found, but it is not proven that none exist."
            + f" There is no round of its own for {stops}." * bool(worst.stranded),
        ],
    }[worst.verdict]
    return [*said, _real_cost(study, mean)]


def notes(study: ChargerStudy) -> list[str]:
    """What was assumed."""
    vans, settings = study.vans, study.settings
    money = (
        f"All costs are for one year, with rounds on {counted(vans.days_a_year, 'day')}. A charger's cost is spread "
        f"over {settings.life_years:g} years, without interest, and its upkeep is added. A kilometre costs "
        f"{km_price(vans):,.3f} {study.currency}: tyres and upkeep, electricity, and the driver at "
        f"{vans.speed_kmh:g} km/h."
    )
    others = (note for note in (*of_seasons(settings), *study.notes) if not is_warning(note))
    return [money, charge_in_words(vans, settings), *others, BEST_FOUND]


def charge_in_words(vans: VanSettings, settings: SitingSettings) -> str:
    """What the curve means for this vehicle."""
    minutes, coldest = settings.stop_minutes, settings.coldest.celsius
    mild, cold = (settings.curve.charged(0, minutes, celsius) for celsius in (MILD, coldest))
    kw = mild * vans.battery_kwh * HOUR / minutes
    said = (
        f"A charge of {minutes:g} min takes an empty battery to {cold:.0%} at {coldest:g} °C and to {mild:.0%} at "
        f"{MILD:g} °C, which needs about {float(f'{kw:.2g}'):,g} kW"
    )
    if not vans.charger_kw / _UNLIKE <= kw <= vans.charger_kw * _UNLIKE:
        said += f"; the tab Routes assumes {vans.charger_kw:g} kW"
    return f"{said}. {INFERRED}"


def _none_needed(study: ChargerStudy) -> str:
    vehicles = f"The {study.vans.vehicle}s"
    if study.beyond_sites:
        vehicles = f"The sites on offer do not bring every stop into reach. For the others, the {study.vans.vehicle}s"
    elif len(study.left_out):
        vehicles = f"For the stops that can be served, the {study.vans.vehicle}s"
    if study.by_season["charges"].any():
        return f"{vehicles} need no new charger: those that they have are enough in every season."
    least = study.calls.groupby("season")["range_out"].max().min()
    cold = " in the cold" * bool(least < study.vans.range_km)
    return (
        f"{vehicles} need no charger on their rounds, in any season: the longest round is "
        f"{study.by_round['km'].max():,.1f} km, and the range{cold} is {round(least, 1):,g} km. Between rounds they "
        "may have to charge at the depot."
    )


def _proviso(study: ChargerStudy, built: list[str]) -> str:
    """What a proof rests on, with these new chargers and the existing ones."""
    can_charge = bool(built) or study.sites["existing"].any()
    return NOT_IN_A_ROW if study.settings.revisits and can_charge else ""


def _waiting(study: ChargerStudy) -> Iterator[str]:
    hours = float(study.by_season["charges"] @ study.by_season["days"]) * study.settings.stop_minutes / HOUR
    if hours:
        yield (
            f"The drivers also spend {hours:,.0f} h a year at chargers on the way. At their rate that is "
            f"{_money(study, hours * study.vans.driver_cost)}, which is not in this cost."
        )


def _real_cost(study: ChargerStudy, mean: MeanPlan) -> str:
    extra = round(mean.cost - study.cost)
    if not extra and round(mean.cost) == round(mean.promises):
        return "The plan for all seasons costs the same."
    beside = f"{_money(study, extra)} more than" if extra else "the same as"
    cost = f"{_money(study, mean.cost)} a year, {beside} the plan for all seasons"
    if mean.added:
        return f"Mending it takes {_chargers(study, mean.added, 'more charger')}. It then costs {cost}."
    return f"With the best rounds found for each season it costs {cost}."


def _chargers(study: ChargerStudy, ids: list[str], thing: str = "charger") -> str:
    if not ids:
        return "no charger"
    if ids == study.built["id"].tolist() and thing == "charger":
        return "the same charger" + "s" * (len(ids) > 1)
    return f"{counted(len(ids), thing)}, at {some_of(labels(study.sites_called(ids)), _MOST_NAMED)}"


def _stops(study: ChargerStudy, ids: list[str]) -> str:
    stops = study.calls[(study.calls["kind"] == STOP) & study.calls["id"].isin(ids)]
    return some_of(labels(stops.drop_duplicates("id")), _MOST_NAMED)


def _money(study: ChargerStudy, amount: float) -> str:
    return f"{round(amount):,} {study.currency}"
