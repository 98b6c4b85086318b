"""Street networks from graphs, OpenStreetMap extracts and downloads."""
