"""The tags that every page can use."""
