"""Rauscher's and Jatschka's methods, kept as published: they are our baselines (docs/method.md)."""
