"""Vary a record for a test."""

from copy import deepcopy

from calibration.core.paths import set_at


def edited(record, changes):
    """A copy of `record` with the values of `changes` at their dotted paths."""
    record = deepcopy(record)
    for path, value in changes.items():
        set_at(record, path, deepcopy(value))
    return record
