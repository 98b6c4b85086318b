"""What planners ask of a city, as `--set` values. L is the least value of that limit that allows a plan."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    city: str
    settings: str = ""
    has_plan: bool = True


DEMO = (
    Question("demo"),
    Question("demo", "max_modules=10", has_plan=False),
    Question("demo", "max_modules=L-1", has_plan=False),
    Question("demo", "max_modules=L"),
    Question("demo", "max_modules=L+3"),
    Question("demo", "max_stations=L-4", has_plan=False),
    Question("demo", "max_stations=L"),
    Question("demo", "budget=L-2000", has_plan=False),
    Question("demo", "budget=L+18000"),
    Question("demo", "coverage_percent=80 max_modules=L"),
    Question("demo", "max_fill_percent=70 max_stations=L+3"),
    Question("demo", "growth=10"),
    Question("demo", "growth=30", has_plan=False),
    Question("demo", "coverage_percent=95 longest_detour_minutes=2"),
    Question("demo", "equipment.single_slots=true"),
)

#: Not to be tuned on.
UNSEEN = (
    Question("westminster"),
    Question("westminster", "budget=L-1", has_plan=False),
    Question("westminster", "budget=L+5000"),
    Question("westminster", "equipment.base_slots=12 equipment.module_slots=5 equipment.max_modules=9 max_modules=L+1"),
    Question("westminster", "equipment.hours=05:00-23:00 coverage_percent=90 longest_detour_minutes=3"),
    Question("taxi-zones", "equipment.recharge_hours=4 max_stations=L"),
    Question("taxi-zones", "coverage_percent=65 max_fill_percent=85 max_modules=L-2", has_plan=False),
    Question("taxi-zones", "coverage_percent=65 max_fill_percent=85 budget=L"),
    Question("taxi-zones", "growth=4 alpha_delay=1.5 equipment.module_slots=12 max_modules=L+6"),
)

#: One after the other, each on top of those before it.
NEXT_RUNS = (
    "alpha_delay=1",
    "max_modules=L+10",
    "max_modules=L+2",
    "alpha_delay=0.1",
    "max_modules=null",
    "max_stations=L+1",
    "coverage_percent=85",
    "max_stations=null",
    "coverage_percent=100",
)
