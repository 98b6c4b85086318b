"""Plan from a street graph and GeoDataFrames. The town is made up; put your own data in its place."""

import geopandas
import networkx
import numpy as np
import pandas as pd
import shapely

import bexsp

UTM, CORNER, BLOCK = "EPSG:32633", np.array([600_000, 5_340_000]), 200  # metres
rng = np.random.default_rng(1)

# In place of this grid: osmnx.graph_from_place("Graz, Austria", network_type="drive")
streets = networkx.grid_2d_graph(10, 10)
streets.graph["crs"] = UTM
networkx.set_edge_attributes(streets, BLOCK, "length")
for node, data in streets.nodes(data=True):
    data["x"], data["y"] = CORNER + BLOCK * np.array(node)

sites = geopandas.GeoDataFrame(
    {"name": [f"Kiosk {number}" for number in range(15)]},
    geometry=shapely.points(CORNER + rng.uniform(0, 9 * BLOCK, (15, 2))),
    crs=UTM,
)
trips = geopandas.GeoDataFrame(
    {"start": pd.date_range("2026-05-04", "2026-05-07", periods=600, tz="UTC")},
    geometry=shapely.linestrings(CORNER + rng.uniform(0, 9 * BLOCK, (600, 2, 2))),
    crs=UTM,
)

city = bexsp.load_city(streets=streets, sites=sites, trips=trips, timezone="Europe/Vienna")
print(city)  # what was kept, and what was assumed

result = bexsp.plan_city(city, bexsp.Scenario(demand={"rides_per_record": 50}, solver={"time_limit": 10}))
print(result)
print(result.stations.to_crs(UTM)[["name", "slots", "geometry"]])
result.charts()["use"].write_html("use.html")  # in a notebook, result.charts()["use"] shows it
