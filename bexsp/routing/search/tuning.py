"""The search's tuned numbers. None decides whether a plan is valid.

Lengths are in mean legs of the best plan, and efforts in steps of ruin and recreate per customer.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Breadth:
    """More is slower, and overlooks fewer ways to charge."""

    labels: int  # at a customer
    ways: int  # through stations, on a leg
    price_steps: int


USUAL = Breadth(labels=8, ways=4, price_steps=2)
WIDE = Breadth(labels=32, ways=32, price_steps=6)
FEW_CUSTOMERS = 20  # up to which the search can afford to be WIDE

SLICE = 200  # steps between two looks at the clock
RUINS = ((10.0, 10.0), (15.0, 30.0), (12.0, 15.0))  # customers removed on average, and the longest string; by turns
SWAP_SHARE = 0.1  # tails matter on long routes, and seldom fit on tight ones
AIM_SHARE = 0.3

FIRST_EFFORT = 100  # of a round. It doubles, so that good plans come early and better ones later
MOST_EFFORT = 500  # beyond which fresh starts find more than longer rounds
PATIENCE = 400  # steps without a better plan, per squared customer, after which a search ends
LEAST_PATIENCE = 60_000

HOTTEST, COLDEST = 3.0, 0.1
EFFORT_FOR_HOTTEST = 150  # a shorter round starts cooler, since it could not mend the damage
FRESH_SHARE = 0.7  # of the hottest rounds, which start from nothing: heat alone seldom undoes long routes

ELITE = 8  # plans that are kept as parents
ELITE_DIFFERENCE = 0.08  # the share of their legs in which two of them differ at least
CHILDREN, CHILD_EFFORT = 6, 0.15  # after each round; and the share of its effort that each gets
CHILD_HOTTEST, CHILD_COLDEST = 0.7, 0.04

LEAST_PENALTY = 3.0  # for leaving a customer out: low enough to pass through such plans
PENALTY_GROWTH = 0.02  # per step left out
PENALTY_DECAY = 0.02  # per slice
FLOOR_RISE, FLOOR_FALL = 1.02, 0.96  # of the least penalty, after a slice that ends with and without any left out

FLEET_TEMPERATURE = 1.0
FLEET_PENALTY = 5.0
FLEET_SHARES = {0: 1.0, 1: 1.0, 2: 0.5, 3: 0.25}  # of a round's effort, by the fewest customers left out so far
HOPELESS_FLEET_SHARE = 0.1
FLEET_TIME = 0.4  # of the time left, for one round's attempts

PRICED_HOTTEST = 0.3  # with three chargers, where the part of a round begins that prices them
PRICED_EFFORT, PRICED_TIME = 0.25, 0.5  # of that part, beside the hot one's
TRIAL_OF_A_SPEED = 0.3  # of a round, after which a charger speed that gives no whole plan is given up

POOL_MARGIN = 0.04  # by which a plan may be dearer than the best and have its routes remembered
POOL_COLUMNS = 1500  # routes that are given to the MILP
POOL_TIME = 0.2  # of a round's seconds
