"""The demonstration laboratory. Everything in it is invented."""
