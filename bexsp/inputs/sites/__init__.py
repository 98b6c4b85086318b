"""Candidate sites, with their costs, limits and opening hours."""
