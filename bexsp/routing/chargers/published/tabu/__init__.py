"""TS-MCWS: tabu search over the sites, with routes by savings."""
