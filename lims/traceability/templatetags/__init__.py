"""Filters for the notices to clients."""
