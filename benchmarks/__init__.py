"""Measurements of quality, speed and memory. docs/benchmarks.md holds the results."""
