"""Speed and quality targets. docs/benchmarks.md has the protocol and the results."""
