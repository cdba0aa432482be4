"""Simulated operations, for the demo, the tests and the benchmarks."""
