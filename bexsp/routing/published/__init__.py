"""The published methods, which are the baselines: the MILPs and the ALNS."""
