"""Each speed and memory target, measured beside its peer. Run with `python -m benchmarks`."""
