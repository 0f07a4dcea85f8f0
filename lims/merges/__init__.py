"""Merging a register's duplicate entries, and undoing that."""
