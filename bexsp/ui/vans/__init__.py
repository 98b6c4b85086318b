"""The tabs of the page Service vans, and the settings and the depot that they share."""
