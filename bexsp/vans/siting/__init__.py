"""Where to build chargers for the vans, so that their rounds work in every season."""
