"""The default method for siting chargers: annealing over the sites and the routes of all scenarios at once."""
