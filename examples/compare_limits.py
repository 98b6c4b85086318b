"""How much of the demo's demand do 5 or 10 stations serve?"""

import bexsp

city = bexsp.load_demo()  # the detours are worked out once, and kept for every scenario
scenario = bexsp.Scenario(cover_most=True, solver={"time_limit": 10})

for stations in (5, 10):
    result = bexsp.plan_city(city, scenario.changed(max_stations=stations))
    summary = result.summary
    print(f"{summary.stations} stations cover {summary.coverage:.0%} for {summary.setup_cost:,.0f} USD")

result.map().save("stations.html")  # in a notebook, result.map() shows it
