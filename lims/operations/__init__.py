"""Backup, restore, storage and the page of background work."""
