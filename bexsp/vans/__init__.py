"""Service vans for a plan: its stops and streets as a routing problem, and the routes as a day for each van."""
