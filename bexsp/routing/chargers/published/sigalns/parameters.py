"""The published parameters of SIGALNS."""

MANY_CUSTOMERS = 50
ROUNDS, ROUNDS_WITH_MANY = 200, 400
STEPS, STEPS_WITH_MANY = 40, 50  # of the ALNS in each round

# The source's temperature, penalty and weight of a gain are absolute. They are scaled from its site cost and its range.
SITE_COST, RANGE = 2750.0, 322.0
PENALTY = 10_000.0  # M, per unit of missing range
FIRST_TEMPERATURE = 10_000.0
COOLING = 0.995  # per step

BIAS = 10.0  # a sorted list is sampled at floor(U ** BIAS * count)
GAIN_WEIGHT, DETOUR_WEIGHT = 0.07, 0.92  # in the price of a stop

FEWEST_SHARE, MOST_SHARE = 0.1, 0.3  # of the customers, removed in a step
DISTANCE_WEIGHT, SHORTFALL_WEIGHT = 0.9, 0.1  # in the advanced operators
RELATED_DISTANCE, RELATED_WEIGHT = 0.6, 0.4

FIRST_WEIGHT = 10.0  # of each operator
NEW_BEST, IMPROVED, ACCEPTED_WORSE = 50.0, 20.0, 10.0
SEGMENT = 50  # steps
REACTION = 0.3
