"""Any tabular file as columns, and the numbers, dates and positions in them."""
