"""One module a page. Each has a `show` function, which a script in pages/ calls."""
