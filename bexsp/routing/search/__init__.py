"""The default method: ruin and recreate, with the stations of each route placed by labelling."""
