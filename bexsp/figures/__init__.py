"""Maps and charts, shared by the dashboard and the report."""
