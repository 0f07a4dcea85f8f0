"""Reviewing many jobs on one page, and signing, returning or assigning them together."""
