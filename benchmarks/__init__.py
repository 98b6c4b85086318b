"""Measured speed and quality. docs/benchmarks.md has the protocol and the results."""
