"""The search's tuned numbers. None decides whether a plan is valid.

Lengths are in mean legs of the best plan, and efforts in steps of ruin and recreate per customer and scenario.
"""

from typing import NamedTuple


class Breadth(NamedTuple):
    """More is slower, and overlooks fewer ways to charge."""

    options: int  # labels at a customer, and ways on a leg
    rivals: int  # without revisits: the better options, through other sites, that it takes to drop one
    ends: int  # the sites nearest to a customer at which several stops in a row may begin or end
    least_gain: float  # of one more stop in a row, as a share of the range


USUAL = Breadth(options=6, rivals=2, ends=4, least_gain=3e-3)
NARROW = Breadth(options=4, rivals=2, ends=3, least_gain=0.02)
WIDE = Breadth(options=24, rivals=8, ends=6, least_gain=1e-4)
FEW_CUSTOMERS = 10  # up to which the search can afford to be WIDE
MANY_CALLS = 500  # customers times scenarios, above which it gains more by being NARROW

SLICE = 200  # steps between two looks at the clock, over all scenarios
LEAST_SLICE = 40  # in each scenario
RUINS = ((10.0, 10.0), (15.0, 30.0), (12.0, 15.0))  # customers removed on average, and the longest string; by turns

FIRST_EFFORT = 25.0  # of a round. It doubles, so that good plans come early and better ones later
USUAL_EFFORT, LATE_GROWTH = 100, 1.15  # from here it grows slowly, since many starts find more sets of sites
MOST_EFFORT = 1000  # beyond which fresh starts find more than longer rounds
PATIENCE = 1500  # steps without a better plan, per scenario and squared customer, after which a search ends
LEAST_PATIENCE = 20_000

HOTTEST, WARM, COLDEST = 1.5, 0.5, 0.025  # a fresh round starts at the first, and one from a good plan at the second
FRESH_SHARE = 0.45  # of the rounds
DRAFT_SHARE = 0.8  # of those, which anneal the harshest scenario alone at first
DRAFT_WEIGHT = 0.6  # of the others' driving, which it then stands for: they gain less from a site
AFTER_DRAFT = 0.2  # the temperature at which the others join it
ELITE = 5  # the best plans with different sites, from which the other rounds start
ROUTES_ONLY_SHARE, ROUTES_ONLY = 0.5, 1.0  # of those, which keep the sites; and their first temperature
SITE_HEAT = 0.15  # of the mean site cost: what a change of sites may add to the cost at the HOTTEST

SITE_EFFORT = 1.5  # steps spent on changing sites, for each ordinary one
#: The share of the changes that close and open so many sites.
SITE_MOVES = {(1, 1): 0.5, (1, 0): 0.12, (0, 1): 0.12, (2, 1): 0.1, (1, 2): 0.06, (2, 2): 0.1}
MOST_CANDIDATES = 12  # of which the site is opened that suits the routes best
MENDING_STEPS = (3, 80)  # the least and the most in each scenario, before a change of sites is judged

OVERLOAD_PRICE = 10.0  # at the start of a round, for a mean customer's weight above the load limit
OVERLOADED_SHARE = 0.3  # of the steps, at which that price aims
OVERLOAD_CHANGE = 1.6  # of the price in a slice, to the power of what that share is missed by
OVERLOAD_SPAN = 1e4  # the most by which it is multiplied or divided

POOL_FROM = 0.3  # of a round, after which its routes are remembered
POOL_ROUNDS = 12  # the best ones, whose routes are kept
POOL_MARGIN = 0.02  # by which a round's plan may be dearer than the best, and be recombined
POOL_TIME = 0.15  # of all seconds
POOL_ROUND_TIME = 0.3  # of a round's seconds, for one MILP
