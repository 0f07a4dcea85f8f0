"""Readings and registers from files, with a preview before anything is saved."""
