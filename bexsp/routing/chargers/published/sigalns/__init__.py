"""SIGALNS: a sweep, iterated greedy for the stops, and ALNS for the routes."""
