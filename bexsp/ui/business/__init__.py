"""The tabs of the Business case page. Each module has `show(project, run, outcome)`."""
