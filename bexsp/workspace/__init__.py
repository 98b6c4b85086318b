"""Saved projects and runs, and the background jobs that fill them."""
