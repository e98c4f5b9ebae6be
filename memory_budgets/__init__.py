"""Benchmarks and sweeps, with their current results."""
