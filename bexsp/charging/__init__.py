"""Charging schedules when the power that a battery takes depends on its charge (docs/charging.md).

Units are kW, kWh and hours. SOC is the state of charge, from 0 to 1.
"""
