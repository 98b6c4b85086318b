"""Solve a problem that needs no map: two sites, two intervals and one origin-destination pair."""

import numpy as np

import bexsp

instance = bexsp.Instance(
    sites=bexsp.Sites(
        existing=np.array([True, False]),
        setup_cost=np.array([0, 6000]),
        module_cost=np.array([3000, 2500]),
        base_slots=np.array([6, 6]),
        max_modules=np.array([1, 2]),
        open_hours=np.array([[True, True], [True, False]]),
        charging_price=np.array([[2, 4], [1, 3]]),
    ),
    demand=bexsp.Demand(
        pair=np.array([0, 0]), interval=np.array([0, 1]), batteries=np.array([2, 4]), riders=np.array([5, 1])
    ),
    detour=np.array([[30, 5]]),
    intervals=2,
    charge_intervals=0,
    module_slots=8,
    weights=bexsp.Weights(setup=0.01, charging=0.01, delay=1),
    limits=bexsp.Limits(modules=3),
)

plan = bexsp.solve(instance, bexsp.Options(time_limit=3)).plan
figures = bexsp.evaluate(instance, plan)  # checks the plan against every rule
print(f"open {plan.open}, modules {plan.modules}, slots {figures.slots}")
print(f"objective {plan.objective:.2f}, proven bound {plan.lower_bound:.2f}")
