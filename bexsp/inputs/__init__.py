"""From files and downloads to clean tables and a street network, each with a report of what was dropped."""
