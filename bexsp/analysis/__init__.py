"""Questions asked of a plan, or of a scenario that has none."""
