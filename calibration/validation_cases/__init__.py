"""Reference cases that ship with the engine."""
