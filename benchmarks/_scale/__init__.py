"""The steps of the scale benchmark, each run in a process that has its own database."""
