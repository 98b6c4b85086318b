"""Where to build chargers for vans, over scenarios of temperature and load (docs/charger-siting.md)."""
