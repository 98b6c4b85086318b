"""Queues at the chargers, by time of day or at random: their data, and what a route costs with them."""
