"""The published parameters, each with its symbol in the thesis."""

ITERATIONS = 25_000  # the run to which the other counts belong
ITERATIONS_WITH_SPEEDS = 10_000  # with three chargers, after a whole run with only the fastest

NEW_BEST, IMPROVED, ACCEPTED_WORSE = 25.0, 20.0, 21.0  # sigma1, sigma2, sigma3
REACTION = 0.25  # rho
CUSTOMER_SEGMENT = 200  # N_C
STATION_SEGMENT = 5500  # N_S

START_WORSENING = 0.05  # mu: a plan so much worse than the first is at first taken half of the time
COOLING = 0.9994  # eps

STATION_INTERVAL = 60  # N_SR
FLEET_INTERVAL, FLEET_ROUNDS = 2000, 1250  # N_RR, n_RR
MILP_INTERVAL = 200
WAITS_INTERVAL = 300

FEWEST_SHARE, FEWEST = 0.1, 30  # gamma is at least the smaller of these
MOST_SHARE, MOST = 0.4, 60  # and at most the smaller of these
FEWEST_ROUTES, MOST_ROUTES = 0.1, 0.3  # the second is m_r
WORST_BIAS = 4  # kappa
SHAW_BIAS = 12  # eta
SHAW_DISTANCE, SHAW_TIME, SHAW_ROUTE, SHAW_DEMAND = 0.5, 13.0, 0.15, 0.25  # phi1 to phi4
ZONES_ACROSS = 5  # the root of n_Z

DRAWS = 1000  # of the wait at each station
SAFE_CHANCE = 0.8  # of being on time
