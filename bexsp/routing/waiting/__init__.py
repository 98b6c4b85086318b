"""Compiled route pricers, and the default search, for the two problems with queues."""
