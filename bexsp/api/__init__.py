"""From a city to a plan, for scripts and notebooks. `bexsp` exports the public names."""
