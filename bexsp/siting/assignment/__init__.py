"""Who swaps where, once the stations and their sizes are given."""
