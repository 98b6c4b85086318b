"""`plan_city`: from a City and a Scenario to a CityPlan."""

from __future__ import annotations

import warnings

from bexsp.analysis.day_limits import explain_case
from bexsp.api.city_plan import CityPlan
from bexsp.api.wording import naming_keywords
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.inputs.streets.network import OFF_STREETS
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Case
from bexsp.scenario.city import City
from bexsp.scenario.searching import ENDED_SHORT, can_cover_some
from bexsp.scenario.settings import Scenario
from bexsp.scenario.site_ids import resolve_second_ids
from bexsp.scenario.solving import solve_case

_COVER_MOST = " For the best network that these limits buy, set cover_most=True."


class ShortOfCoverageError(NoPlanError):
    """`plan_city` ended with a plan that misses the coverage. `result` has that plan, labelled as short."""

    def __init__(self, message: str, result: CityPlan) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[str, CityPlan]]:
        """A process pool sends it back pickled."""
        return type(self), (str(self), self.result)


def plan_city(city: City, scenario: Scenario | None = None) -> CityPlan:
    """Choose where to put stations, and how big to make each.

    The search ends when its plan is proven best, at the scenario's time limit (60 s by default), or on Ctrl-C.
    The first call on a machine compiles the solver before that clock starts. Sites and trips that lie too far
    from the streets cause a warning, and so does a `fixed_network` that misses the coverage.

    Args:
        city: From `load_city` or `load_demo`.
        scenario: The limits, costs and solver settings; by default `Scenario()`.

    Raises:
        InfeasibleError: It is proven that no plan keeps the limits. The message has the cause and a cure.
        ShortOfCoverageError: The best plan found misses the coverage, though a full one may exist.
        NoPlanError: No plan was found in time. It is also the base of the two above.
        InputError: The scenario does not fit the city, or the city's inputs do not fit each other.
    """
    scenario = Scenario() if scenario is None else scenario
    if not isinstance(city, City):
        raise InputError(
            f"plan_city needs a City, not a {type(city).__name__}. Get one from load_city or load_demo; "
            "for an Instance, call solve."
        )
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"plan_city needs a Scenario, not a {type(scenario).__name__}. Give one such as "
            'Scenario(max_stations=30, solver={"time_limit": 10}).'
        )
    scenario = resolve_second_ids(scenario, city.sites)
    with naming_keywords():
        case = build_case(city, scenario)
    for note in case.notes:
        if OFF_STREETS in note or (note in case.warnings and note not in city.notes):
            warnings.warn(note, stacklevel=2)

    try:
        result = CityPlan(city, solve_case(case))
    except InfeasibleError as error:
        cause_and_cure = explain_case(case, str(error))
        raise InfeasibleError(f"The scenario is infeasible. {cause_and_cure}{_cover_most_hint(case)}") from None
    except NoPlanError as error:
        raise NoPlanError(f"{error}{_cover_most_hint(case)}") from None

    if shortfall := result.summary.shortfall:
        if scenario.fixed_network is None:
            message = f"{ENDED_SHORT} The best one is this error's `result`. {shortfall}{_COVER_MOST}"
            raise ShortOfCoverageError(message, result)
        warnings.warn(shortfall, stacklevel=2)
    return result


def _cover_most_hint(case: Case) -> str:
    return _COVER_MOST if not case.scenario.cover_most and can_cover_some(case.instance) else ""
