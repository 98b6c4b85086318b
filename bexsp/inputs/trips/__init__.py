"""Trips, and the stations or zones that they name."""
